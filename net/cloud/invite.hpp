#pragma once

#include <string>
#include <string_view>

namespace budi {

/// In place of a secret, it makes a token that admits nobody. Such a token only names the server
/// and its pin, for someone who has a key.
inline constexpr std::string_view key_holders_only = "key-holders-only";

/// Why a server holds back a join that would make a second user of one person.
namespace second_user {
inline constexpr std::string_view key_replaced = "key_replaced";  ///< The only certain mistake.
inline constexpr std::string_view revoked = "revoked";
inline constexpr std::string_view same_name = "same_name";
}  // namespace second_user

/// All that a new member needs, as one word to paste.
struct invite {
  std::string endpoint;
  std::string pin;  ///< Empty where a public authority vouches for the server.
  std::string secret;

  /// Throws `invalid_input` for a token that is cut short or is something else.
  static invite parse(std::string_view token);
  std::string token() const;

  /// A member who joins again must not show their key to a server that they cannot yet trust. So
  /// each side shows that it knows the key's SHA-256, in a way that serves only at this address.
  std::string member_proof(std::string_view key_hash) const;
  std::string server_proof(std::string_view key_hash) const;
};

/// The line that sets a machine up for the user who has `key`, whatever its cloud.toml holds. No
/// word of it needs quoting in any shell.
std::string command_for_key(const std::string& endpoint, const std::string& pin,
                            std::string_view key);

/// A login name without the domain that a company's directory adds: `alice` for
/// `alice@corp.example`, which is an email address, and for `CORP\alice`.
std::string without_domain(std::string_view login);

}  // namespace budi

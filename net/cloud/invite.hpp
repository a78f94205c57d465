#pragma once

#include <string>
#include <string_view>

namespace budi {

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

}  // namespace budi

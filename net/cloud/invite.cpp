#include "net/cloud/invite.hpp"

#include <fmt/core.h>

#include "messages/basics/error.hpp"
#include "messages/basics/json.hpp"
#include "messages/basics/text.hpp"
#include "messages/http.hpp"
#include "net/crypto.hpp"

namespace budi {

namespace {

constexpr std::string_view prefix = "budi_invite_";

std::string proof_of(const invite& ticket, std::string_view side, std::string_view key_hash) {
  return sha256_hex(fmt::format("{}\n{}\n{}\n{}", side, ticket.endpoint, ticket.secret, key_hash));
}

}  // namespace

invite invite::parse(std::string_view token) {
  // Mail and chat programs break long words.
  std::string word{token};
  std::erase_if(word, [](char c) { return contains(" \t\r\n", {&c, 1}); });
  const json_document fields{word.starts_with(prefix) ? from_base64url(word.substr(prefix.size()))
                                                      : ""};
  invite parsed{tidy_endpoint(fields["url"].text()), fields["pin"].string(),
                fields["secret"].string()};
  if (!is_https(parsed.endpoint) || parsed.secret.empty()) {
    throw failure{error_code::invalid_input,
                  "that is not a whole invite; copy all of it, starting with budi_invite_"};
  }
  return parsed;
}

std::string invite::token() const {
  return std::string{prefix} + to_base64url(json_object([&](json_writer& out) {
           out.field("url", endpoint);
           out.field("pin", pin);
           out.field("secret", secret);
         }));
}

std::string invite::member_proof(std::string_view key_hash) const {
  return proof_of(*this, "member", key_hash);
}

std::string invite::server_proof(std::string_view key_hash) const {
  return proof_of(*this, "server", key_hash);
}

std::string command_for_key(const std::string& endpoint, const std::string& pin,
                            std::string_view key) {
  return fmt::format("budi cloud join {} --api-key {} --force",
                     invite{endpoint, pin, std::string{key_holders_only}}.token(), key);
}

std::string without_domain(std::string_view login) {
  return std::string{trim(after_last(login.substr(0, login.find('@')), '\\'))};
}

}  // namespace budi

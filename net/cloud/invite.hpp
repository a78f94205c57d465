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
};

}  // namespace budi

#pragma once

#include <stdexcept>
#include <string>

namespace budi {

/// Ends a request with this status, and rolls back whatever it has written.
class refusal : public std::runtime_error {
 public:
  refusal(int status, const std::string& text) : std::runtime_error(text), status_(status) {}
  int status() const { return status_; }

 private:
  int status_;
};

}  // namespace budi

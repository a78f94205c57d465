#pragma once

#include <cstdint>
#include <filesystem>
#include <stdexcept>
#include <string>
#include <string_view>

namespace budi {

/// A code exists when some caller reacts to it.
enum class error_code : std::uint8_t {
  failed = 1,       ///< Anything without a reaction of its own.
  invalid_input,    ///< A bad argument or request: exit code 2, HTTP 400.
  not_found,        ///< The named thing does not exist: HTTP 404, or a file that went away.
  storage_busy,     ///< Another program holds the database. Retrying helps.
  storage_full,     ///< The disk is full or failing. Retrying may help.
  storage_corrupt,  ///< The database is damaged. Retrying cannot help.
  storage_newer,    ///< The database belongs to a later budi.
};

/// The one exception of plain code. Its text names the operation, the cause and the remedy.
class failure : public std::runtime_error {
 public:
  failure(error_code code, const std::string& text) : std::runtime_error(text), code_(code) {}
  error_code code() const { return code_; }

 private:
  error_code code_;
};

/// "cannot <operation> <path>: <cause>", from an `errno` value.
failure system_failure(std::string_view operation, const std::filesystem::path& path, int number);

}  // namespace budi

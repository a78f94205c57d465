#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace budi {

/// Where things stand in a JSON file that a person wrote, for errors that name a line.
struct json_outline {
  struct place {
    std::string path;  ///< As in `rows[2].region`.
    std::size_t line = 1;
  };
  struct fault {
    std::string cause;
    std::size_t line = 1;
  };

  /// Each key, and each object in an array, in order.
  std::vector<place> places;
  /// Bad syntax, a repeated key, or nesting deeper than a settings file has.
  std::optional<fault> problem;

  static json_outline of(std::string_view text);
  /// Of the path, or else of the nearest thing that should hold it.
  std::size_t line_of(std::string_view path) const;
};

}  // namespace budi

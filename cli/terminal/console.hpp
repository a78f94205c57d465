#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "messages/basics/json.hpp"
#include "storage/os/environment.hpp"

namespace budi {

enum class ink : std::uint8_t { plain, bold, dim, accent, good, caution, bad };

/// `text`, made safe for a terminal, between the codes of `colour`.
std::string painted(std::string_view text, ink colour);

/// Standard output as it is: a terminal of some width, or a pipe.
class console {
 public:
  explicit console(const environment& env);

  std::size_t width() const { return width_; }
  console with_width(std::size_t columns) const;
  /// Makes `text` safe to print, and colours it unless NO_COLOR or a pipe says otherwise.
  std::string paint(std::string_view text, ink colour = ink::plain) const;

  /// Prints text that has been through `paint`, or is our own.
  static void line(std::string_view text = "");
  /// Prints any text, wrapped to the width, after a painted `lead` of `indent` columns.
  void paragraph(std::string_view text, ink colour = ink::plain, std::string_view lead = "",
                 std::size_t indent = 0) const;
  /// A dim name and its value.
  void fact(std::string_view name, std::string_view value, ink colour = ink::plain) const;
  void heading(std::string_view title, std::string_view detail = "") const;

 private:
  std::size_t width_;
  bool colour_;
};

/// Throws if any write to standard output has failed, unless its reader has left, as `head` does.
void finish_output();

void print_json(std::string_view json);
void print_json_object(const auto& write_fields) { print_json(json_object(write_fields)); }
void print_warning(std::string_view text);

/// Asks at the terminal, unless `already_agreed`. Without a terminal it throws and names `--yes`.
bool confirm(std::string_view question, bool already_agreed);

}  // namespace budi

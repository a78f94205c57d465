#include "cli/terminal/console.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <system_error>

#include "cli/terminal/layout.hpp"
#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "storage/os/terminal.hpp"

namespace budi {

namespace {

constexpr std::int64_t narrowest = 30;
constexpr std::int64_t widest = 1000;

std::size_t output_width(const environment& env) {
  constexpr std::int64_t for_pipes = 120;
  const auto fallback =
      terminal_columns().value_or(is_terminal(standard_stream::output) ? 80 : for_pipes);
  const auto asked = parse_integer(env.get("COLUMNS").value_or(""));
  return static_cast<std::size_t>(std::clamp(asked.value_or(fallback), narrowest, widest));
}

}  // namespace

std::string painted(std::string_view text, ink colour) {
  constexpr std::array<std::string_view, 7> codes{"", "1", "2", "36", "32", "33", "31"};
  if (colour == ink::plain || text.empty()) return printable(text);
  return fmt::format("\x1b[{}m{}\x1b[0m", codes.at(static_cast<std::size_t>(colour)),
                     printable(text));
}

console::console(const environment& env)
    : width_(output_width(env)),
      colour_(is_terminal(standard_stream::output) && !env.get("NO_COLOR") &&
              env.get("TERM") != "dumb") {}

console console::with_width(std::size_t columns) const {
  auto resized = *this;
  resized.width_ = std::clamp<std::size_t>(columns, narrowest, widest);
  return resized;
}

std::string console::paint(std::string_view text, ink colour) const {
  return painted(text, colour_ ? colour : ink::plain);
}

void console::line(std::string_view text) {
  std::fwrite(text.data(), 1, text.size(), stdout);
  std::fputc('\n', stdout);
}

void console::paragraph(std::string_view text, ink colour, std::string_view lead,
                        std::size_t indent) const {
  std::string start{lead};
  start.resize(std::max(start.size(), indent), ' ');
  for (const auto& part : split(wrap_text(printable(text), width_, indent), '\n')) {
    line(start + paint(part, colour));
    start.assign(indent, ' ');
  }
}

void console::fact(std::string_view name, std::string_view value, ink colour) const {
  constexpr std::size_t name_width = 15;
  if (value.empty()) return;
  paragraph(value, colour, "  " + paint(fmt::format("{:<{}}", name, name_width), ink::dim),
            name_width + 2);
}

void console::heading(std::string_view title, std::string_view detail) const {
  if (display_width(title) + display_width(detail) + 2 <= width_) {
    line(paint(title, ink::bold) + (detail.empty() ? "" : "  " + paint(detail, ink::dim)));
  } else {
    paragraph(title, ink::bold);
    paragraph(detail, ink::dim);
  }
  line();
}

void finish_output() {
  const bool flushed = std::fflush(stdout) == 0;
  const auto cause = flushed ? "" : ": " + std::generic_category().message(errno);
  if (flushed && std::ferror(stdout) == 0) return;
  if (has_reader_gone()) return;
  throw failure{error_code::failed,
                "cannot write the output" + cause +
                    "; it is incomplete. Check that it goes to a disk with free space"};
}

void print_json(std::string_view json) { console::line(pretty_json(json)); }

void print_warning(std::string_view text) {
  std::fflush(stdout);
  std::fputs(("budi: " + printable(text) + "\n").c_str(), stderr);
}

bool confirm(std::string_view question, bool already_agreed) {
  if (already_agreed) return true;
  if (!is_terminal(standard_stream::input)) {
    throw failure{error_code::failed,
                  fmt::format("{} There is no terminal to ask at; add --yes to agree", question)};
  }
  std::fflush(stdout);
  fmt::print(stderr, "{} [y/N] ", printable(question));
  std::array<char, 64> answer{};
  if (std::fgets(answer.data(), answer.size(), stdin) == nullptr) return false;
  const auto word = lower_case(trim(answer.data()));
  return word == "y" || word == "yes";
}

}  // namespace budi

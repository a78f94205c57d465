#include "cli/command_tree.hpp"

#include <fmt/core.h>

#include <CLI/CLI.hpp>

#include "cli/terminal/layout.hpp"
#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"

namespace budi {

namespace {

/// CLI11's help, within 80 columns.
class help_formatter final : public CLI::Formatter {
 public:
  std::string make_option(const CLI::Option* option, bool positional) const override {
    const auto value =
        positional || option->get_items_expected_max() == 0 ? "" : " " + option->get_type_name();
    return entry(make_option_name(option, positional) + value, option->get_description());
  }
  std::string make_subcommand(const CLI::App* command) const override {
    return entry(command->get_name(), command->get_description());
  }
  std::string make_description(const CLI::App* command) const override {
    return wrap_text(command->get_description(), 80, 0) + "\n\n";
  }

 private:
  static std::string entry(const std::string& name, const std::string& help) {
    constexpr std::size_t indent = 24;
    const auto start = "  " + name;
    const auto gap = start.size() + 2 > indent ? "\n" + std::string(indent, ' ')
                                               : std::string(indent - start.size(), ' ');
    return start + gap + wrap_text(help, 80, indent) + "\n";
  }
};

void describe(CLI::App& app, const command_spec& spec, const std::vector<std::string>& arguments) {
  app.footer(spec.footer);
  app.allow_extras();
  app.require_subcommand(0, 1);
  for (const auto& option : spec.options) {
    CLI::Option* added = nullptr;
    if (option.value_name.empty()) {
      added = app.add_flag_callback(
          option.names, [&] { option.take(""); }, option.help);
    } else {
      added = app.add_option(option.names, option.help)
                  ->each(option.take)
                  ->type_name(option.value_name);
      if (!option.is_positional()) added->take_all()->allow_extra_args(false);
    }
    added->required(option.required);
    if (option.help.empty()) added->group("");
  }
  for (const auto& inner : spec.subcommands) {
    auto* added = app.add_subcommand(inner.name, inner.help);
    if (inner.help.empty()) added->group("");
    // The status line has a few milliseconds in all, so commands that are not named stay bare.
    if (std::ranges::count(arguments, inner.name) > 0) describe(*added, inner, arguments);
  }
}

failure complaint(const command_spec& spec, const std::string& path, const std::string& word) {
  std::vector<std::string> known;
  const bool is_option = word.starts_with('-');
  for (const auto& option : spec.options) {
    if (is_option && !option.is_positional()) known.emplace_back(after_last(option.names, ','));
  }
  for (const auto& inner : spec.subcommands) {
    if (!is_option && !inner.help.empty()) known.push_back(inner.name);
  }
  // The value of a mistyped option, or a stray word, may be a key.
  const auto name = word.substr(0, word.starts_with("budi_") ? 5 : word.find('='));
  const auto meant = closest_word(name, known);
  const auto* what = is_option       ? "unknown option"
                     : known.empty() ? "unexpected argument"
                                     : "unknown command";
  return {error_code::invalid_input,
          fmt::format("{} '{}'; {}", what, name,
                      meant ? "did you mean '" + *meant + "'?" : "see `" + path + " --help`")};
}

}  // namespace

option_spec switch_option(std::string names, bool& target, std::string help) {
  return {std::move(names), "", std::move(help), [&target](const std::string&) { target = true; }};
}

option_spec text_option(std::string names, std::string value_name, std::string& target,
                        std::string help) {
  return {std::move(names), std::move(value_name), std::move(help),
          [&target](const std::string& value) { target = value; }};
}

option_spec number_option(std::string names, std::int64_t least, std::int64_t most,
                          std::function<void(std::int64_t)> take, std::string help) {
  auto check = [=, take = std::move(take)](const std::string& text) {
    const auto value = parse_integer(text);
    if (!value || *value < least || *value > most) {
      throw failure{error_code::invalid_input,
                    fmt::format("{} must be a whole number from {} to {}, not '{}'",
                                after_last(names, ','), least, most, text)};
    }
    take(*value);
  };
  return {std::move(names), "N", std::move(help), std::move(check)};
}

option_spec required(option_spec option) {
  option.required = true;
  return option;
}

std::optional<int> parse_arguments(const command_spec& program,
                                   const std::vector<std::string>& arguments) {
  CLI::App app{program.help, program.name};
  app.formatter(std::make_shared<help_formatter>());
  app.set_help_flag("-h,--help", "Show this help");
  app.set_version_flag("-V,--version", program.name + " " BUDI_VERSION, "Show the version");
  describe(app, program, arguments);
  try {
    app.parse(std::vector<std::string>{arguments.rbegin(), arguments.rend()});
  } catch (const CLI::Success& done) {
    return app.exit(done);
  } catch (const CLI::ParseError& mistake) {
    throw failure{error_code::invalid_input,
                  std::string{mistake.what()} + "; add --help to see how"};
  }
  const auto* spec = &program;
  const auto* named = &app;
  auto path = program.name;
  for (;;) {
    for (const auto& word : named->remaining()) {
      if (word != "--") throw complaint(*spec, path, word);
    }
    if (named->get_subcommands().empty()) break;
    named = named->get_subcommands().front();
    spec = &*std::ranges::find(spec->subcommands, named->get_name(), &command_spec::name);
    path += " " + spec->name;
  }
  if (!spec->choose) {
    fmt::print("{}", app.help());
    return spec == &program ? 0 : 2;
  }
  spec->choose();
  return std::nullopt;
}

}  // namespace budi

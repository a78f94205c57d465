#include "cli/completions.hpp"

#include <fmt/core.h>

#include "cli/command_line.hpp"
#include "messages/basics/error.hpp"

namespace budi {

namespace {

/// Calls `visit(path, command)` for each command that is not hidden, the program itself first.
void walk(const command_spec& spec, const std::string& path, const auto& visit) {
  visit(path, spec);
  for (const auto& inner : spec.subcommands) {
    if (!inner.help.empty()) walk(inner, path + " " + inner.name, visit);
  }
}

/// The three shells share one method: the words that name commands so far, and the word before
/// the cursor, pick a list of words to offer. An empty list offers files.
struct completion_table {
  std::vector<std::string> paths;
  std::vector<std::pair<std::string, std::string>> after_option;  ///< By `<path> <option>`.
  std::vector<std::pair<std::string, std::string>> in_command;    ///< By `<path>`.

  explicit completion_table(const command_spec& program) {
    walk(program, program.name, [&](const std::string& path, const command_spec& spec) {
      std::vector<std::string> words;
      for (const auto& inner : spec.subcommands) {
        if (!inner.help.empty()) words.push_back(inner.name);
      }
      for (const auto& option : spec.options) add(path, option, words);
      words.emplace_back("--help");
      paths.push_back("'" + path + "'");
      in_command.emplace_back(path, join(words, " "));
    });
  }

  void add(const std::string& path, const option_spec& option, std::vector<std::string>& words) {
    if (option.help.empty()) return;
    if (option.is_positional()) {
      words.insert(words.end(), option.choices.begin(), option.choices.end());
      return;
    }
    words.emplace_back(after_last(option.names, ','));
    for (const auto& name : split(option.names, ',')) {
      if (!option.value_name.empty())
        after_option.emplace_back(fmt::format("{} {}", path, name), join(option.choices, " "));
    }
  }

  /// One line for each list, from a pattern that takes the match and the words.
  std::string cases(std::string_view exact, std::string_view any) const {
    std::string text;
    for (const auto& [match, words] : after_option)
      text += fmt::format(fmt::runtime(exact), match, words);
    for (const auto& [match, words] : in_command)
      text += fmt::format(fmt::runtime(any), match, words);
    return text;
  }
};

/// A function for bash and zsh that sets `offer` from the words before the cursor.
std::string bourne_function(const completion_table& table) {
  return fmt::format(
      "_budi_offer() {{\n  local at=budi word last=\n  for word in \"$@\"; do\n"
      "    case \"$at $word\" in {}) at=\"$at $word\" ;; esac\n    last=$word\n  done\n"
      "  case \"$at:$at $last\" in\n{}  esac\n}}\n",
      join(table.paths, "|"),
      table.cases("    *':{}') offer='{}' ;;\n", "    '{}:'*) offer='{}' ;;\n"));
}

std::string bash(const completion_table& table) {
  return bourne_function(table) +
         "_budi() {\n  local offer\n  _budi_offer \"${COMP_WORDS[@]:1:COMP_CWORD-1}\"\n"
         "  mapfile -t COMPREPLY < <(compgen -W \"$offer\" -- \"${COMP_WORDS[COMP_CWORD]}\")\n}\n"
         "complete -o default -F _budi budi";
}

std::string zsh(const completion_table& table) {
  return "#compdef budi\n" + bourne_function(table) +
         "_budi() {\n  local offer\n  _budi_offer \"${(@)words[2,CURRENT-1]}\"\n  compadd -- "
         "${=offer} || _files\n}\n"
         "if [ \"$funcstack[1]\" = _budi ]; then _budi \"$@\"; else compdef _budi budi; fi";
}

std::string fish(const completion_table& table) {
  return fmt::format(
      "function __budi_offer\n  set -l at budi\n  set -l words (commandline -opc)\n  for word in "
      "$words\n"
      "    contains -- \"$at $word\" {}; and set at \"$at $word\"\n  end\n"
      "  switch \"$at:$at $words[-1]\"\n{}  end\nend\ncomplete -c budi -f -a '(__budi_offer)'",
      join(table.paths, " "),
      table.cases("    case '*:{}'\n      string split -n -- ' ' '{}'; or __fish_complete_path "
                  "(commandline -ct)\n",
                  "    case '{}:*'\n      string split -- ' ' '{}'\n"));
}

std::string roff(std::string_view text) {
  std::string escaped;
  for (const char c : text) escaped += c == '-' ? "\\-" : c == '\\' ? "\\e" : std::string{c};
  return escaped;
}

std::string manual_page(const command_spec& program) {
  auto text = fmt::format(
      ".TH BUDI 1 \"\" \"budi {}\"\n.SH NAME\nbudi \\- what your AI coding agents cost\n"
      ".SH SYNOPSIS\n.B budi\n.I command\n.RI [ options ]\n.SH DESCRIPTION\n{}\n{}\n.SH COMMANDS\n",
      BUDI_VERSION, roff(program.help), roff(program.footer));
  walk(program, program.name, [&](const std::string& path, const command_spec& spec) {
    if (!spec.choose) return;
    text += fmt::format(".SS {}\n{}.\n", roff(path), roff(spec.help));
    for (const auto& option : spec.options) {
      if (option.help.empty()) continue;
      text += fmt::format(".TP\n\\fB{}\\fR {}\n\\&{}\n", roff(option.names),
                          option.is_positional() ? "" : option.value_name, roff(option.help));
    }
    if (!spec.footer.empty()) text += fmt::format(".PP\n.nf\n{}\n.fi\n", roff(trim(spec.footer)));
  });
  return text +
         ".SH FILES\n.TP\n~/.local/share/budi\nThe database and the log; BUDI_HOME moves them.\n"
         ".TP\n~/.config/budi\nOptional settings.\n.SH SEE ALSO\nThe manual in "
         "/usr/share/doc/budi.";
}

}  // namespace

int run_completions(const command_context& context) {
  invocation unused;
  const auto program = budi_commands(unused);
  const completion_table table{program};
  const text_map scripts{{"bash", bash(table)},
                         {"zsh", zsh(table)},
                         {"fish", fish(table)},
                         {"man", manual_page(program)}};
  const auto script = value_in(scripts, lower_case(context.args.subject));
  if (script.empty()) {
    throw failure{error_code::invalid_input,
                  unknown_word("shell", context.args.subject,
                               std::vector<std::string>{"bash", "zsh", "fish"})};
  }
  console::line(script);
  return exit_ok;
}

}  // namespace budi

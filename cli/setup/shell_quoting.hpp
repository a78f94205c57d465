#pragma once

#include <string>
#include <string_view>

/// A program's path as the first word of a command line. It is quoted only where that is needed,
/// because only a bare path runs in every shell.
namespace budi {

/// For sh and its relatives, Git Bash among them.
std::string program_for_shell(std::string_view path);
/// PowerShell takes a quoted path for a string, and runs it only after `&`.
std::string program_for_powershell(std::string_view path);

}  // namespace budi

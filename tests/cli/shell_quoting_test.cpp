#include "cli/setup/shell_quoting.hpp"

#include "tests/support.hpp"

namespace budi::test {

TEST_CASE("a program's path is quoted only where needed, and PowerShell's follows an ampersand") {
  const std::string plain = "C:/Users/kim/AppData/Local/budi/bin/budi.exe";
  CHECK(program_for_shell(plain) == plain);
  CHECK(program_for_powershell(plain) == plain);
  CHECK(program_for_shell("C:/Kim O'Lee/budi.exe") == "\"C:/Kim O'Lee/budi.exe\"");
  CHECK(program_for_powershell("C:/Kim O'Lee/budi.exe") == "& \"C:/Kim O'Lee/budi.exe\"");
  CHECK(program_for_shell("C:/$a'b/budi.exe") == "'C:/$a'\\''b/budi.exe'");
  CHECK(program_for_powershell("C:/$a`b\u201D/budi.exe") == "& \"C:/`$a``b`\u201D/budi.exe\"");
}

}  // namespace budi::test

#include "messages/basics/text.hpp"
#include "storage/os/memory.hpp"
#include "storage/os/priority.hpp"
#include "storage/os/system.hpp"
#include "storage/os/win32.hpp"
// This needs it.
#include <bcrypt.h>

#include <array>
#include <cstdlib>

namespace budi {

system_kind this_system() { return system_kind::windows; }

void prepare_heap(std::size_t /*bytes*/) {}
void lower_thread_priority(giving_way /*how*/) {}

std::map<std::string, std::string, std::less<>> process_variables() {
  std::map<std::string, std::string, std::less<>> values;
  auto* const block = ::GetEnvironmentStringsW();
  for (std::wstring_view entry = block; !entry.empty(); entry = entry.data() + entry.size() + 1) {
    const auto text = to_utf8(entry);
    // Each drive's working folder has a name that starts with `=`.
    if (const auto equals = text.find('='); equals != 0 && equals != std::string::npos)
      values.emplace(upper_case(text.substr(0, equals)), text.substr(equals + 1));
  }
  ::FreeEnvironmentStringsW(block);
  return values;
}

void set_variable(const std::string& name, const std::string& value) {
  ::_wputenv_s(to_wide(name).c_str(), to_wide(value).c_str());
}

std::string host_name() {
  std::array<wchar_t, 256> name{};
  DWORD size = name.size();
  ::GetComputerNameExW(ComputerNameDnsHostname, name.data(), &size);
  return to_utf8(name.data());
}

std::string machine_id() {
  std::array<wchar_t, 64> id{};
  DWORD size = sizeof id;
  ::RegGetValueW(HKEY_LOCAL_MACHINE, LR"(SOFTWARE\Microsoft\Cryptography)", L"MachineGuid",
                 RRF_RT_REG_SZ, nullptr, id.data(), &size);
  return to_utf8(id.data());
}

std::int64_t user_number() { return 0; }

std::string random_bytes(std::size_t count) {
  std::string bytes(count, '\0');
  if (::BCryptGenRandom(nullptr, reinterpret_cast<UCHAR*>(bytes.data()), static_cast<ULONG>(count),
                        BCRYPT_USE_SYSTEM_PREFERRED_RNG) != 0)
    throw failure{error_code::failed, "the system gives no random numbers"};
  return bytes;
}

}  // namespace budi

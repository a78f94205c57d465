#include "storage/os/processes.hpp"
#include "storage/os/win32.hpp"
// This needs it.
#include <shellapi.h>

namespace budi {

namespace {

/// As the C runtime reads it back: backslashes count double only before a quote.
std::wstring command_line_of(const std::vector<std::string>& words) {
  std::string line;
  for (const auto& word : words) {
    line += line.empty() ? "\"" : " \"";
    std::size_t backslashes = 0;
    for (const char c : word) {
      if (c == '"') line.append(backslashes + 1, '\\');
      backslashes = c == '\\' ? backslashes + 1 : 0;
      line += c;
    }
    line.append(backslashes, '\\').append("\"");
  }
  return to_wide(line);
}

descriptor start_process(const std::vector<std::string>& command) {
  // A terminal, or npx, may end all that is in its job, and may refuse to let anything leave it.
  for (const DWORD leave_job : {CREATE_BREAKAWAY_FROM_JOB, 0}) {
    auto line = command_line_of(command);
    STARTUPINFOW start{sizeof start};
    start.dwFlags = STARTF_USESTDHANDLES;
    PROCESS_INFORMATION made{};
    // A process keeps its working folder from being deleted.
    const auto folder = own_program().root_path();
    if (::CreateProcessW(nullptr, line.data(), nullptr, nullptr, FALSE,
                         DETACHED_PROCESS | CREATE_NEW_PROCESS_GROUP | leave_job, nullptr,
                         folder.c_str(), &start, &made) != 0) {
      ::CloseHandle(made.hThread);
      return owning(made.hProcess);
    }
  }
  return descriptor{};
}

}  // namespace

process_id own_process_id() { return ::GetCurrentProcessId(); }

std::filesystem::path own_program() {
  constexpr DWORD longest = 32'768;
  std::wstring name(longest, L'\0');
  name.resize(::GetModuleFileNameW(nullptr, name.data(), longest));
  return name;
}

std::optional<process_id> start_detached(std::vector<std::string> command) {
  const auto process = start_process(command);
  return process ? std::optional<process_id>{::GetProcessId(handle_of(process))} : std::nullopt;
}

bool succeeds(std::vector<std::string> command) {
  const auto process = start_process(command);
  DWORD status = 1;
  return process && ::WaitForSingleObject(handle_of(process), INFINITE) == WAIT_OBJECT_0 &&
         ::GetExitCodeProcess(handle_of(process), &status) != 0 && status == 0;
}

program_outcome run_program(std::vector<std::string> command,
                            const std::map<std::string, std::string, std::less<>>& variables,
                            const std::function<bool()>& give_up) {
  std::wstring block;
  for (const auto& [name, value] : variables)
    block.append(to_wide(name)).append(L"=").append(to_wide(value)).push_back(L'\0');
  auto line = command_line_of(command);
  STARTUPINFOW start{sizeof start};
  PROCESS_INFORMATION made{};
  if (::CreateProcessW(nullptr, line.data(), nullptr, nullptr, FALSE,
                       CREATE_NO_WINDOW | CREATE_UNICODE_ENVIRONMENT, block.data(), nullptr, &start,
                       &made) == 0)
    return {};
  ::CloseHandle(made.hThread);
  const auto process = owning(made.hProcess);
  while (::WaitForSingleObject(handle_of(process), 10) == WAIT_TIMEOUT) {
    if (!give_up()) continue;
    ::TerminateProcess(handle_of(process), 1);
    return {.started = true};
  }
  DWORD status = 1;
  ::GetExitCodeProcess(handle_of(process), &status);
  return {true, static_cast<int>(status)};
}

bool has_ended(process_id child) {
  const auto process = owning(::OpenProcess(SYNCHRONIZE, FALSE, static_cast<DWORD>(child)));
  return !process || ::WaitForSingleObject(handle_of(process), 0) == WAIT_OBJECT_0;
}

void ask_to_stop(process_id process) {
  const auto event =
      owning(::OpenEventW(EVENT_MODIFY_STATE, FALSE, stop_event_name(process).c_str()));
  if (event) ::SetEvent(handle_of(event));
}

bool open_in_browser(const std::string& url) {
  constexpr std::intptr_t highest_error = 32;
  return reinterpret_cast<std::intptr_t>(::ShellExecuteW(nullptr, L"open", to_wide(url).c_str(),
                                                         nullptr, nullptr, SW_SHOWNORMAL)) >
         highest_error;
}

}  // namespace budi

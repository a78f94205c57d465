#include "storage/os/sockets.hpp"
#include "storage/os/win32.hpp"
// This needs it.
#include <iphlpapi.h>

#include <array>
#include <cstdlib>
#include <vector>

namespace budi {

namespace {

SOCKET native(socket_handle socket) { return static_cast<SOCKET>(socket); }

std::ptrdiff_t moved_or_why_not(int moved) {
  if (moved >= 0) return moved;
  return ::WSAGetLastError() == WSAEWOULDBLOCK ? socket_not_ready : socket_closed;
}

socket_end describe_end(socket_handle socket, decltype(::getsockname) query) {
  sockaddr_storage address{};
  int size = sizeof address;
  std::array<char, NI_MAXHOST> host{};
  std::array<char, NI_MAXSERV> service{};
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  if (query(native(socket), generic, &size) != 0 ||
      ::getnameinfo(generic, size, host.data(), host.size(), service.data(), service.size(),
                    NI_NUMERICHOST | NI_NUMERICSERV) != 0)
    return {};
  return {host.data(), std::atoi(service.data())};
}

/// The process at the end that has `port` of a connection to `to_port`; 0 if there is none.
DWORD process_at(int port, int to_port) {
  std::vector<DWORD> bytes;
  DWORD size = 0;
  for (DWORD result = ERROR_INSUFFICIENT_BUFFER; result != NO_ERROR;) {
    if (result != ERROR_INSUFFICIENT_BUFFER) return 0;
    bytes.resize(size / sizeof(DWORD) + 1);
    result = ::GetExtendedTcpTable(bytes.data(), &size, FALSE, AF_INET,
                                   TCP_TABLE_OWNER_PID_CONNECTIONS, 0);
  }
  const auto& table = *reinterpret_cast<const MIB_TCPTABLE_OWNER_PID*>(bytes.data());
  for (const auto& row : std::span{&table.table[0], table.dwNumEntries}) {
    if (::ntohs(static_cast<u_short>(row.dwLocalPort)) == port &&
        ::ntohs(static_cast<u_short>(row.dwRemotePort)) == to_port)
      return row.dwOwningPid;
  }
  return 0;
}

}  // namespace

/// Windows waits for sockets alone, so this is one that talks to itself.
wake_signal::wake_signal() {
  WSADATA version{};
  ::WSAStartup(MAKEWORD(2, 2), &version);
  const auto socket = ::WSASocketW(AF_INET, SOCK_DGRAM, 0, nullptr, 0, WSA_FLAG_NO_HANDLE_INHERIT);
  sockaddr_in self{.sin_family = AF_INET};
  self.sin_addr.s_addr = ::htonl(INADDR_LOOPBACK);
  int size = sizeof self;
  auto* generic = reinterpret_cast<sockaddr*>(&self);
  if (::bind(socket, generic, size) != 0 || ::getsockname(socket, generic, &size) != 0 ||
      ::connect(socket, generic, size) != 0) {
    const auto cause = take_socket_error();
    ::closesocket(socket);
    throw failure{error_code::failed, "cannot create a local socket: " + cause};
  }
  reading_ = writing_ = static_cast<socket_handle>(socket);
}

wake_signal::~wake_signal() { close_socket(reading_); }
void wake_signal::raise() const { send_some(writing_, "!"); }
bool wake_signal::is_raised() const { return wait_until(reading_, readiness::readable, {}); }

bool wait_until(socket_handle socket, readiness wanted, std::chrono::milliseconds timeout,
                const wake_signal* cancel) {
  const SHORT event = wanted == readiness::readable ? POLLIN : POLLOUT;
  std::array<WSAPOLLFD, 2> waited{{{native(socket), event, 0}}};
  if (cancel != nullptr) waited[1] = {native(cancel->handle()), POLLIN, 0};
  return ::WSAPoll(waited.data(), cancel == nullptr ? 1 : 2, static_cast<int>(timeout.count())) >
             0 &&
         waited[0].revents != 0;
}

void stop_blocking(socket_handle socket) {
  u_long on = 1;
  ::ioctlsocket(native(socket), FIONBIO, &on);
}

std::ptrdiff_t receive_some(socket_handle socket, std::span<char> buffer) {
  return moved_or_why_not(
      ::recv(native(socket), buffer.data(), static_cast<int>(buffer.size()), 0));
}

std::ptrdiff_t send_some(socket_handle socket, std::string_view bytes) {
  return moved_or_why_not(::send(native(socket), bytes.data(), static_cast<int>(bytes.size()), 0));
}

void stop_sending(socket_handle socket) { ::shutdown(native(socket), SD_SEND); }
void close_socket(socket_handle socket) { ::closesocket(native(socket)); }

// Windows does both unasked. Its SO_REUSEADDR would let a second server take the port.
void claim_port(socket_handle /*socket*/) {}

void lengthen_queue(socket_handle socket) { ::listen(native(socket), SOMAXCONN); }

std::optional<socket_handle> accept_client(socket_handle listener) {
  const auto client = ::accept(native(listener), nullptr, nullptr);
  if (client == INVALID_SOCKET) {
    if (::WSAGetLastError() == WSAEWOULDBLOCK) ::WSASetLastError(0);
    return std::nullopt;
  }
  // NOLINTNEXTLINE(performance-no-int-to-ptr): Windows gives its sockets' handles as integers.
  ::SetHandleInformation(reinterpret_cast<HANDLE>(client), HANDLE_FLAG_INHERIT, 0);
  return static_cast<socket_handle>(client);
}

std::string take_socket_error() {
  const int number = ::WSAGetLastError();
  ::WSASetLastError(0);
  if (number == WSAEADDRINUSE) return "Address already in use";
  return number == 0 ? "" : "Windows error " + std::to_string(number);
}

socket_end local_end(socket_handle socket) { return describe_end(socket, ::getsockname); }
socket_end remote_end(socket_handle socket) { return describe_end(socket, ::getpeername); }

bool is_other_users(socket_handle socket) {
  const auto id = process_at(remote_end(socket).port, local_end(socket).port);
  if (id == 0) return false;
  const auto process = owning(::OpenProcess(PROCESS_QUERY_LIMITED_INFORMATION, FALSE, id));
  return !process || user_of(handle_of(process)) != user_of(::GetCurrentProcess());
}

}  // namespace budi

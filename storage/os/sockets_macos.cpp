#include <arpa/inet.h>
#include <libproc.h>
#include <sys/proc_info.h>
#include <unistd.h>

#include <algorithm>
#include <vector>

#include "storage/os/sockets.hpp"

namespace budi {

namespace {

/// For libproc's lists, which say their size when given no buffer, and may grow meanwhile.
template <class Item>
std::vector<Item> listed_by(const auto& list) {
  constexpr std::size_t spare = 64;
  std::vector<Item> items(static_cast<std::size_t>(std::max(list(nullptr, 0), 0)) / sizeof(Item) +
                          spare);
  const int bytes = list(items.data(), static_cast<int>(items.size() * sizeof(Item)));
  items.resize(static_cast<std::size_t>(std::max(bytes, 0)) / sizeof(Item));
  return items;
}

bool has_connection(pid_t pid, int from_port, int to_port) {
  const auto files = listed_by<proc_fdinfo>([pid](void* buffer, int size) {
    return ::proc_pidinfo(pid, PROC_PIDLISTFDS, 0, buffer, size);
  });
  return std::ranges::any_of(files, [&](const proc_fdinfo& file) {
    socket_fdinfo found{};
    if (file.proc_fdtype != PROX_FDTYPE_SOCKET ||
        ::proc_pidfdinfo(pid, file.proc_fd, PROC_PIDFDSOCKETINFO, &found, sizeof found) <= 0 ||
        found.psi.soi_kind != SOCKINFO_TCP)
      return false;
    const auto& ends = found.psi.soi_proto.pri_tcp.tcpsi_ini;
    return ntohs(static_cast<std::uint16_t>(ends.insi_lport)) == from_port &&
           ntohs(static_cast<std::uint16_t>(ends.insi_fport)) == to_port;
  });
}

}  // namespace

/// A user may look only into their own processes, so whoever is not among those is another.
bool is_other_users(socket_handle socket) {
  const auto ours = listed_by<pid_t>([](void* buffer, int size) {
    return ::proc_listpids(PROC_UID_ONLY, ::geteuid(), buffer, size);
  });
  const int from = remote_end(socket).port;
  const int to = local_end(socket).port;
  return !ours.empty() &&
         std::ranges::none_of(ours, [&](pid_t pid) { return has_connection(pid, from, to); });
}

}  // namespace budi

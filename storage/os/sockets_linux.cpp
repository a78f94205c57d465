#include <linux/inet_diag.h>
#include <linux/netlink.h>
#include <linux/sock_diag.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>

#include "storage/os/posix.hpp"
#include "storage/os/sockets.hpp"

namespace budi {

namespace {

/// Asks the kernel about the socket that runs `from` one address `to` another.
std::optional<inet_diag_msg> look_up(const sockaddr_in& from, const sockaddr_in& to) {
  struct {
    nlmsghdr header;
    inet_diag_req_v2 query;
  } request{};
  request.header = {sizeof request, SOCK_DIAG_BY_FAMILY, NLM_F_REQUEST, 0, 0};
  request.query = {AF_INET,
                   IPPROTO_TCP,
                   0,
                   0,
                   ~0U,
                   {from.sin_port,
                    to.sin_port,
                    {from.sin_addr.s_addr},
                    {to.sin_addr.s_addr},
                    0,
                    {INET_DIAG_NOCOOKIE, INET_DIAG_NOCOOKIE}}};
  struct {
    nlmsghdr header;
    inet_diag_msg found;
    std::array<char, 1024> attributes;
  } reply{};
  const descriptor kernel{::socket(AF_NETLINK, SOCK_DGRAM | SOCK_CLOEXEC, NETLINK_SOCK_DIAG)};
  if (!kernel || ::send(fd_of(kernel), &request, sizeof request, 0) < 0 ||
      ::recv(fd_of(kernel), &reply, sizeof reply, MSG_DONTWAIT) < 0 ||
      reply.header.nlmsg_type != SOCK_DIAG_BY_FAMILY) {
    return std::nullopt;
  }
  return reply.found;
}

}  // namespace

bool is_other_users(socket_handle socket) {
  const auto fd = static_cast<int>(socket);
  sockaddr_in ours{};
  sockaddr_in theirs{};
  socklen_t size = sizeof ours;
  if (::getsockname(fd, reinterpret_cast<sockaddr*>(&ours), &size) != 0 ||
      ours.sin_family != AF_INET)
    return false;
  // A client that has closed its end already belongs to nobody.
  if (::getpeername(fd, reinterpret_cast<sockaddr*>(&theirs), &size) != 0) return true;
  const auto client = look_up(theirs, ours);
  return client &&
         (client->idiag_inode == 0 || (client->idiag_uid != ::geteuid() && client->idiag_uid != 0));
}

}  // namespace budi

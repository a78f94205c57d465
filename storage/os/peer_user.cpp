#include "storage/os/peer_user.hpp"

#ifdef __linux__
#include <linux/inet_diag.h>
#include <linux/netlink.h>
#include <linux/sock_diag.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>

#include "storage/files.hpp"
#endif

namespace budi {

#ifdef __linux__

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
  if (!kernel || ::send(kernel.get(), &request, sizeof request, 0) < 0 ||
      ::recv(kernel.get(), &reply, sizeof reply, MSG_DONTWAIT) < 0 ||
      reply.header.nlmsg_type != SOCK_DIAG_BY_FAMILY) {
    return std::nullopt;
  }
  return reply.found;
}

}  // namespace

std::optional<uid_t> peer_user(int socket) {
  constexpr auto nobody = static_cast<uid_t>(-1);
  sockaddr_in ours{};
  sockaddr_in theirs{};
  socklen_t size = sizeof ours;
  if (::getsockname(socket, reinterpret_cast<sockaddr*>(&ours), &size) != 0 ||
      ours.sin_family != AF_INET) {
    return std::nullopt;
  }
  if (::getpeername(socket, reinterpret_cast<sockaddr*>(&theirs), &size) != 0) return nobody;
  const auto client = look_up(theirs, ours);
  if (!client) return std::nullopt;
  return client->idiag_inode == 0 ? nobody : client->idiag_uid;
}

#else

std::optional<uid_t> peer_user(int /*socket*/) { return std::nullopt; }

#endif

}  // namespace budi

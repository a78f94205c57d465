#pragma once

#include "net/http/secure_channel.hpp"
#include "net/server/certificate.hpp"

namespace budi {

/// TLS for the team server's connections. It follows the certificate's files, so that a renewal
/// needs no restart. Throws if they cannot be used now.
channel_maker tls_channels(const tls_identity& identity);

}  // namespace budi

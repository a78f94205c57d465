#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace budi {

struct tls_identity {
  std::filesystem::path certificate;  ///< PEM, with its chain.
  std::filesystem::path key;
};

/// Makes sure of a self-signed certificate that covers these host names and addresses. One that
/// lacks some is issued again with the same key, so its pin stays.
void ensure_self_signed(const tls_identity& files, const std::vector<std::string>& names);

bool is_self_signed(const std::filesystem::path& certificate);

/// `sha256:` and the hash of the certificate's public key.
std::string public_key_pin(const std::filesystem::path& certificate);

}  // namespace budi

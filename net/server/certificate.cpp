#include "net/server/certificate.hpp"

#include <openssl/pem.h>
#include <openssl/x509v3.h>

#include <algorithm>
#include <memory>

#include "messages/basics/error.hpp"
#include "messages/basics/text.hpp"
#include "net/crypto.hpp"
#include "storage/os/file_tools.hpp"

namespace budi {

namespace {

template <class T, auto Free>
using owned = std::unique_ptr<T, decltype([](T* object) { Free(object); })>;
using certificate_ptr = owned<X509, X509_free>;
using key_ptr = owned<EVP_PKEY, EVP_PKEY_free>;
using bio_ptr = owned<BIO, BIO_free>;
using names_ptr = owned<GENERAL_NAMES, GENERAL_NAMES_free>;

void require(bool done, const std::filesystem::path& file) {
  if (!done)
    throw failure{error_code::failed,
                  "cannot read or make " + file.string() + "; it must be a readable PEM file"};
}

certificate_ptr read_certificate(const std::filesystem::path& file) {
  const bio_ptr in{BIO_new_file(file.c_str(), "r")};
  return certificate_ptr{in ? PEM_read_bio_X509(in.get(), nullptr, nullptr, nullptr) : nullptr};
}

std::string pem_text(const auto& write) {
  const bio_ptr out{BIO_new(BIO_s_mem())};
  write(out.get());
  char* bytes = nullptr;
  const auto size = BIO_get_mem_data(out.get(), &bytes);
  return {bytes, static_cast<std::size_t>(size)};
}

key_ptr ensure_key(const std::filesystem::path& file) {
  if (const bio_ptr in{BIO_new_file(file.c_str(), "r")}) {
    return key_ptr{PEM_read_bio_PrivateKey(in.get(), nullptr, nullptr, nullptr)};
  }
  key_ptr key{EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256")};
  require(key && !stamp_of(file), file);
  write_file_atomically(file, pem_text([&](BIO* out) {
                          PEM_write_bio_PrivateKey(out, key.get(), nullptr, nullptr, 0, nullptr,
                                                   nullptr);
                        }));
  return key;
}

bool covers(X509* certificate, const std::string& name) {
  return certificate != nullptr && (X509_check_ip_asc(certificate, name.c_str(), 0) == 1 ||
                                    X509_check_host(certificate, name.c_str(), 0, 0, nullptr) == 1);
}

/// The names of `old`, if any, and those of `names` that it lacks.
names_ptr alternative_names(X509* old, const std::vector<std::string>& names) {
  names_ptr all{old == nullptr ? nullptr
                               : static_cast<GENERAL_NAMES*>(X509_get_ext_d2i(
                                     old, NID_subject_alt_name, nullptr, nullptr))};
  if (!all) all.reset(GENERAL_NAMES_new());
  for (const auto& name : names) {
    if (covers(old, name)) continue;
    const bool is_address =
        contains(name, ":") || name.find_first_not_of("0123456789.") == std::string::npos;
    auto* added = a2i_GENERAL_NAME(nullptr, nullptr, nullptr, is_address ? GEN_IPADD : GEN_DNS,
                                   name.c_str(), 0);
    if (added == nullptr)
      throw failure{error_code::invalid_input, "'" + name + "' is not a host name or address"};
    sk_GENERAL_NAME_push(all.get(), added);
  }
  return all;
}

}  // namespace

void ensure_self_signed(const tls_identity& files, const std::vector<std::string>& names) {
  const auto old = read_certificate(files.certificate);
  if (std::ranges::all_of(names, [&](const auto& name) { return covers(old.get(), name); })) return;
  // A certificate that an operator has put here is theirs.
  if (old && !is_self_signed(files.certificate)) return;
  const auto key = ensure_key(files.key);
  require(key != nullptr, files.key);
  constexpr int valid_days = 3650;
  const certificate_ptr made{X509_new()};
  X509_set_version(made.get(), X509_VERSION_3);
  ASN1_INTEGER_set_int64(X509_get_serialNumber(made.get()), epoch_ms(now()));
  X509_time_adj_ex(X509_getm_notBefore(made.get()), -1, 0, nullptr);
  X509_time_adj_ex(X509_getm_notAfter(made.get()), valid_days, 0, nullptr);
  auto* subject = X509_get_subject_name(made.get());
  X509_NAME_add_entry_by_txt(subject, "CN", MBSTRING_ASC,
                             reinterpret_cast<const unsigned char*>("budi-server"), -1, -1, 0);
  X509_set_issuer_name(made.get(), subject);
  X509_set_pubkey(made.get(), key.get());
  X509_add1_ext_i2d(made.get(), NID_subject_alt_name, alternative_names(old.get(), names).get(), 0,
                    X509V3_ADD_DEFAULT);
  require(X509_sign(made.get(), key.get(), EVP_sha256()) > 0, files.certificate);
  write_file_atomically(files.certificate,
                        pem_text([&](BIO* out) { PEM_write_bio_X509(out, made.get()); }),
                        std::filesystem::perms{0644});
}

bool is_self_signed(const std::filesystem::path& certificate) {
  const auto read = read_certificate(certificate);
  return read && X509_self_signed(read.get(), 0) == 1;
}

std::string public_key_pin(const std::filesystem::path& certificate) {
  const auto read = read_certificate(certificate);
  require(read != nullptr, certificate);
  auto* key = X509_get_X509_PUBKEY(read.get());
  std::string der(static_cast<std::size_t>(std::max(i2d_X509_PUBKEY(key, nullptr), 0)), '\0');
  auto* out = reinterpret_cast<unsigned char*>(der.data());
  i2d_X509_PUBKEY(key, &out);
  return "sha256:" + sha256_hex(der);
}

}  // namespace budi

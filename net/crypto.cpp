#include "net/crypto.hpp"

#include <fmt/format.h>
#include <openssl/evp.h>
#include <openssl/rand.h>
#include <openssl/sha.h>

#include <algorithm>
#include <span>

#include "messages/basics/error.hpp"

namespace budi {

namespace {

const unsigned char* input(std::string_view bytes) {
  return reinterpret_cast<const unsigned char*>(bytes.data());
}
unsigned char* output(std::string& bytes) { return reinterpret_cast<unsigned char*>(bytes.data()); }

std::string hex(std::string_view bytes) {
  return fmt::format("{:02x}", fmt::join(std::span{input(bytes), bytes.size()}, ""));
}

}  // namespace

std::string sha256_hex(std::string_view bytes) {
  std::string digest(SHA256_DIGEST_LENGTH, '\0');
  SHA256(input(bytes), bytes.size(), output(digest));
  return hex(digest);
}

std::string random_bytes(std::size_t count) {
  std::string bytes(count, '\0');
  if (RAND_bytes(output(bytes), static_cast<int>(count)) != 1)
    throw failure{error_code::failed, "the system gives no random numbers"};
  return bytes;
}

std::string random_uuid() { return as_uuid(random_bytes(16)); }

std::string as_uuid(std::string bytes) {
  bytes.resize(16);
  bytes[6] = static_cast<char>((bytes[6] & 0x0F) | 0x40);
  bytes[8] = static_cast<char>((bytes[8] & 0x3F) | 0x80);
  auto text = hex(bytes);
  for (const std::size_t at : {8, 13, 18, 23}) text.insert(at, 1, '-');
  return text;
}

std::string to_base64url(std::string_view bytes) {
  std::string text((bytes.size() + 2) / 3 * 4 + 1, '\0');
  text.resize(static_cast<std::size_t>(
      EVP_EncodeBlock(output(text), input(bytes), static_cast<int>(bytes.size()))));
  std::ranges::replace(text, '+', '-');
  std::ranges::replace(text, '/', '_');
  std::erase(text, '=');
  return text;
}

std::string from_base64url(std::string_view text) {
  std::string plain{text.substr(0, text.find('='))};
  const auto size = plain.size() * 3 / 4;
  std::ranges::replace(plain, '-', '+');
  std::ranges::replace(plain, '_', '/');
  plain.append((4 - plain.size() % 4) % 4, '=');
  std::string bytes(plain.size(), '\0');
  if (EVP_DecodeBlock(output(bytes), input(plain), static_cast<int>(plain.size())) < 0) return {};
  bytes.resize(size);
  return bytes;
}

}  // namespace budi

#pragma once

#include <string>
#include <vector>

#include "messages/blocked_folder.hpp"
#include "storage/os/environment.hpp"
#include "storage/sqlite/database.hpp"

/// The working folders whose checkouts the writer's process could not read. They are stored, so
/// that they outlast a restart, and so that a command that may read them still learns of them.
namespace budi {

std::vector<blocked_folder> load_blocked_folders(database& db);
void save_blocked_folders(database& db, std::vector<blocked_folder> all);
/// Merges `found` into what is stored, and writes only if that changes it.
void add_blocked_folders(database& db, const std::vector<blocked_folder>& found);

/// The first few of the folders that could not be read, for a message.
std::string name_blocked_folders(const std::vector<blocked_folder>& blocked,
                                 const environment& env);

}  // namespace budi

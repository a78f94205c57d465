#include "cli/commands/db.hpp"

#include <fmt/core.h>

#include "cli/daemon/daemon_link.hpp"
#include "cli/program.hpp"
#include "cli/terminal/numbers.hpp"
#include "messages/basics/error.hpp"
#include "storage/history/recovery/copies.hpp"
#include "storage/history/recovery/damage.hpp"
#include "storage/sqlite/schema.hpp"

namespace budi {

namespace {

namespace fs = std::filesystem;

struct database_state {
  int version = 0;
  std::optional<std::string> damage;

  bool needs_work() const { return damage || (version > 0 && version < current_schema_version()); }
};

database_state examine(const fs::path& file) {
  if (!stamp_of(file)) return {};
  try {
    database db{file, database::mode::inspect};
    return {checked_schema_version(db), integrity_problem(db, true)};
  } catch (const failure& problem) {
    if (problem.code() != error_code::storage_corrupt) throw;
    return {0, "the file is malformed"};
  }
}

void repair(const environment& env, const database_state& state) {
  if (const auto daemon = running_daemon(env); daemon && daemon->program != own_program_mark()) {
    throw failure{error_code::failed,
                  "a daemon of another build has the database open; run `budi init`, which "
                  "restarts it, and then this again"};
  }
  if (state.damage) mark_damaged(env.database_file());
  daemon_link{env}.catch_up();
}

}  // namespace

int run_db_check(const command_context& context) {
  const auto file = context.env.database_file();
  const auto before = examine(file);
  const bool fixing = context.args.fix && before.needs_work();
  if (fixing) repair(context.env, before);
  const auto state = fixing ? examine(file) : before;
  if (context.args.json()) {
    print_json_object([&](json_writer& out) {
      out.field("ok", !state.needs_work());
      out.field("from_version", before.version);
      out.field("to_version", current_schema_version());
      out.field("repaired", fixing);
      out.field("problem", before.damage);
    });
  } else if (state.needs_work()) {
    context.out.paragraph(
        state.damage ? fmt::format("The database is damaged: {}. `budi db check --fix` sets it "
                                   "aside and recovers its calls.",
                                   *state.damage)
                     : "The database is from an older budi. `budi db check --fix` upgrades it.",
        ink::bad);
  } else if (state.version == 0) {
    console::line("There is no database yet; `budi import` makes one.");
  } else {
    context.out.paragraph(
        fmt::format("{} is sound (schema {}).", context.env.abbreviate(file), state.version),
        ink::good);
  }
  return state.needs_work() ? exit_failed : exit_ok;
}

int run_db_backup(const command_context& context) {
  const auto source = context.env.database_file();
  auto target = context.env.expand(context.args.subject);
  if (!stamp_of(source))
    throw failure{error_code::failed,
                  "there is no database to back up yet; run `budi import` first"};
  if (fs::is_directory(target))
    target /= "budi-" + format_date(time_zone::local().date_of(now())) + ".db";
  if (fs::weakly_canonical(target).generic_string().starts_with(
          fs::canonical(source).generic_string()) &&
      fs::exists(target)) {
    throw failure{error_code::failed, "that is the database itself; name another file"};
  }
  if (fs::exists(target) && !context.args.force) {
    throw failure{error_code::failed,
                  target.string() + " exists; name another file, or add --force to replace it"};
  }
  write_backup(source, target);
  const auto bytes = stamp_of(target).value_or(file_stamp{}).size;
  if (context.args.json()) {
    print_json_object([&](json_writer& out) {
      out.field("ok", true);
      out.field("path", target.string());
      out.field("bytes", bytes);
    });
  } else {
    context.out.paragraph(fmt::format("Wrote {} ({}). `budi import --from` merges it back in.",
                                      target.string(), byte_size(bytes)));
  }
  return exit_ok;
}

}  // namespace budi

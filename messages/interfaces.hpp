#pragma once

#include <caf/allowed_unsafe_message_type.hpp>
#include <caf/atom.hpp>
#include <caf/typed_actor.hpp>

#include "messages/batch.hpp"
#include "messages/blocked_folder.hpp"
#include "messages/cloud.hpp"
#include "messages/http.hpp"
#include "messages/push.hpp"
#include "messages/tailing.hpp"

// No message leaves the process, so none needs to be serialised.
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(budi::catch_up_request)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(budi::catch_up_result)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(budi::chore)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(budi::folder_events)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(budi::http_request)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(budi::http_response)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(budi::outgoing_request)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(budi::price_request)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(budi::price_result)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(budi::price_update)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(budi::push_update)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(budi::read_turn)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(budi::reprice_result)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(budi::sync_progress)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(budi::sync_request)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(budi::sync_result)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(budi::sync_update)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(budi::urgency)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(budi::watcher_status)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(std::vector<budi::batch>)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(std::vector<budi::blocked_folder>)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(std::vector<budi::commit_receipt>)
CAF_ALLOW_UNSAFE_MESSAGE_TYPE(std::vector<budi::turn_outcome>)

/// The whole protocol between the actors. Any request may be answered with an error instead.
namespace budi {

using changed_atom = caf::atom_constant<caf::atom("changed")>;
using drain_atom = caf::atom_constant<caf::atom("drain")>;
using flush_atom = caf::atom_constant<caf::atom("flush")>;
using fold_atom = caf::atom_constant<caf::atom("fold")>;
using place_atom = caf::atom_constant<caf::atom("place")>;
using read_atom = caf::atom_constant<caf::atom("read")>;
using reread_atom = caf::atom_constant<caf::atom("reread")>;
using reset_atom = caf::atom_constant<caf::atom("reset")>;
using retry_atom = caf::atom_constant<caf::atom("retry")>;
using status_atom = caf::atom_constant<caf::atom("status")>;
using taken_atom = caf::atom_constant<caf::atom("taken")>;
using tick_atom = caf::atom_constant<caf::atom("tick")>;

/// Takes batches towards the database.
using batch_sink = caf::typed_actor<
    // Replies once they are committed, with a receipt for each.
    caf::replies_to<std::vector<batch>, urgency>::with<std::vector<commit_receipt>>,
    // Replies once those sent before take no more memory, which may be long before their commit.
    caf::replies_to<taken_atom>::with<bool>>;

/// Runs the enricher chain.
using pipeline_actor = batch_sink;

/// Reads the sources with these ids again, from their start.
using rereader = caf::typed_actor<caf::reacts_to<reread_atom, std::vector<std::int64_t>>>;

/// Owns the only connection that writes.
using writer_actor = batch_sink::extend<
    // Each stores its update in one transaction, and replies once that is committed.
    caf::replies_to<sync_update>::with<bool>, caf::replies_to<push_update>::with<bool>,
    caf::replies_to<price_update>::with<reprice_result>,
    // Does the chore in steps, between which batches are stored, and replies when it is done.
    caf::replies_to<chore>::with<bool>,
    // Each moves history to where places.toml and the checkouts that can be read now put it.
    caf::reacts_to<changed_atom>, caf::replies_to<place_atom>::with<bool>,
    // Stores the folders before the next batches, whose calls lack their repository.
    caf::reacts_to<std::vector<blocked_folder>>,
    // From now on tries the blocked folders again on a timer, and has their sources read again.
    caf::reacts_to<rereader>,
    // From itself: that timer.
    caf::reacts_to<tick_atom>,
    // Folds the log into the file and replies with its mark, or with an error if it was replaced.
    caf::replies_to<fold_atom>::with<std::int64_t>,
    // From itself: commits what it has staged, unless the numbered group has been committed
    // already.
    caf::reacts_to<flush_atom, std::int64_t>>;

/// Owns one source's cursor and parser state.
using file_actor = caf::typed_actor<
    // Reads one turn and moves its cursor. If the batch is not stored, the actor must be replaced.
    caf::replies_to<read_atom>::with<read_turn>>;

/// Gathers one turn of each of several files.
using round_actor = caf::typed_actor<
    // Has them read, holds the batches, and replies with their weight.
    caf::replies_to<read_atom>::with<std::uint64_t>,
    // Stores the batches that it holds, and replies with how each file fared.
    caf::replies_to<urgency>::with<std::vector<turn_outcome>>,
    // Passes the question on behind its batches.
    caf::replies_to<taken_atom>::with<bool>>;

/// Owns the roots, the periodic scan, the file actors' lifetimes and the cap on work in flight.
using watcher_actor = rereader::extend<
    // Scans, and replies when all that was there at that moment is committed.
    caf::replies_to<catch_up_request>::with<catch_up_result>,
    // Looks where the events point.
    caf::reacts_to<folder_events>,
    // Replies at once.
    caf::replies_to<status_atom>::with<watcher_status>,
    // Takes no new work, and replies when what has been read is committed.
    caf::replies_to<drain_atom>::with<bool>,
    // From itself: the periodic scan, and the end of the pause after a storage error.
    caf::reacts_to<tick_atom>, caf::reacts_to<retry_atom>>;

/// Is told when a config file that it reads has changed.
using settings_listener = caf::typed_actor<caf::reacts_to<changed_atom>>;

/// Owns the record of the alerts that have fired. It looks again when it is told of a change.
using alerts_actor = settings_listener::extend<
    // From itself: the numbered timer, while it waits for a limit's reset.
    caf::reacts_to<tick_atom, std::int64_t>>;

/// Looks at the config files now and then.
using settings_actor = caf::typed_actor<caf::reacts_to<tick_atom>>;

/// Sends one HTTPS request at a time, so that its callers never block.
using uploader_actor = caf::typed_actor<caf::replies_to<outgoing_request>::with<http_response>>;

/// Owns the watermark, the interval and backoff timer, and the callers who wait.
using sync_actor = settings_listener::extend<
    // Replies with the result of a tick that began after the request came.
    caf::replies_to<sync_request>::with<sync_result>,
    // Forgets what the target has acknowledged, once no upload is under way.
    caf::replies_to<reset_atom>::with<bool>,
    // Replies at once, even during an upload.
    caf::replies_to<status_atom>::with<sync_progress>,
    // From itself: the numbered timer, and the end of a wait for the rate limit.
    caf::reacts_to<tick_atom, std::int64_t>, caf::reacts_to<retry_atom>>;

/// Fetches the public and the team's price list, and has the writer apply them.
using prices_actor = settings_listener::extend<caf::replies_to<price_request>::with<price_result>,
                                               // From itself: the numbered timer.
                                               caf::reacts_to<tick_atom, std::int64_t>>;

/// Monitors the long-lived actors, and ends as soon as one of them dies.
using supervisor_actor = caf::typed_actor<
    // Monitors this actor too, under this name.
    caf::reacts_to<caf::strong_actor_ptr, std::string>>;

/// Turns HTTP requests into typed ones, and runs reports on a read-only connection.
using rpc_actor = caf::typed_actor<caf::replies_to<http_request>::with<http_response>>;

}  // namespace budi

#include "actors/round.hpp"

namespace budi {

namespace {

class round_reader final : public round_actor::base {
 public:
  round_reader(caf::actor_config& config, std::vector<file_actor> files, batch_sink sink)
      : round_actor::base(config), files_(std::move(files)), sink_(std::move(sink)) {}

  const char* name() const override { return "round"; }
  /// CAF tells nobody of a promise that is dropped.
  void on_exit() override {
    const auto ended = caf::make_error(caf::sec::request_receiver_down);
    if (all_read_.pending()) all_read_.deliver(ended);
    if (stored_.pending()) stored_.deliver(ended);
  }

  behavior_type make_behavior() override {
    return {[this](read_atom) { return read(); }, [this](urgency when) { return store(when); },
            [this](taken_atom taken) { return delegate(sink_, taken); }};
  }

 private:
  caf::typed_response_promise<std::uint64_t> read() {
    all_read_ = make_response_promise<std::uint64_t>();
    outcomes_.resize(files_.size());
    batches_.resize(files_.size());
    for (std::size_t i = 0; i < files_.size(); ++i) {
      request(files_[i], caf::infinite, read_atom::value)
          .then(
              [this, i](read_turn& turn) {
                const auto& at = turn.found.cursor;
                outcomes_[i] = turn_result{at.stamp, at.offset, at.caught_up, 0, turn.unreadable};
                weight_ += turn.found.weight();
                batches_[i] = std::move(turn.found);
                count_reply();
              },
              [this, i](const caf::error& error) {
                outcomes_[i] = to_failure(error);
                count_reply();
              });
    }
    return all_read_;
  }

  void count_reply() {
    if (++replies_ == files_.size()) all_read_.deliver(weight_);
  }

  caf::typed_response_promise<std::vector<turn_outcome>> store(urgency when) {
    stored_ = make_response_promise<std::vector<turn_outcome>>();
    std::vector<batch> read;
    read.reserve(batches_.size());
    for (std::size_t i = 0; i < batches_.size(); ++i) {
      if (std::holds_alternative<turn_result>(outcomes_[i])) read.push_back(std::move(batches_[i]));
    }
    batches_ = std::vector<batch>{};
    if (read.empty()) return stored_.deliver(std::move(outcomes_));
    request(sink_, caf::infinite, std::move(read), when)
        .then(
            [this](const std::vector<commit_receipt>& receipts) {
              auto receipt = receipts.begin();
              for (auto& outcome : outcomes_) {
                if (auto* turn = std::get_if<turn_result>(&outcome))
                  turn->new_messages = receipt++->new_messages;
              }
              stored_.deliver(std::move(outcomes_));
            },
            [this](caf::error& error) { stored_.deliver(std::move(error)); });
    return stored_;
  }

  std::vector<file_actor> files_;
  batch_sink sink_;
  std::vector<batch> batches_;
  std::vector<turn_outcome> outcomes_;
  caf::typed_response_promise<std::uint64_t> all_read_;
  caf::typed_response_promise<std::vector<turn_outcome>> stored_;
  std::size_t replies_ = 0;
  std::uint64_t weight_ = 0;
};

}  // namespace

round_actor spawn_round(caf::actor_system& system, std::vector<file_actor> files, batch_sink sink) {
  return spawn_on<round_reader>(system, threading::shared, std::move(files), std::move(sink));
}

}  // namespace budi

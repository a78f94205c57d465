#include "actors/uploader.hpp"

#include "net/http/http_client.hpp"

namespace budi {

namespace {

class uploader final : public uploader_actor::base {
 public:
  uploader(caf::actor_config& config, std::shared_ptr<const wake_signal> cancel)
      : uploader_actor::base(config), cancel_(std::move(cancel)) {}

  const char* name() const override { return "uploader"; }

  behavior_type make_behavior() override {
    return {[this](const outgoing_request& wanted) {
      return attempt([&] { return send_https(wanted, cancel_.get()); });
    }};
  }

 private:
  std::shared_ptr<const wake_signal> cancel_;
};

}  // namespace

uploader_actor spawn_uploader(caf::actor_system& system, threading where,
                              std::shared_ptr<const wake_signal> cancel) {
  return spawn_on<uploader>(system, where, std::move(cancel));
}

}  // namespace budi

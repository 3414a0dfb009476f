#pragma once

#include <memory>

#include <takt/transport/recording/detail/recording_module.hpp>

namespace takt::detail {

std::unique_ptr<Bridge> make_recorder(RecordOptions options);
std::unique_ptr<Bridge> make_replayer(ReplayOptions options);

}  // namespace takt::detail

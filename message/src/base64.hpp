#pragma once

#include <string>
#include <string_view>

namespace takt::detail {

/// With the standard alphabet and padding.
void append_base64(std::string& out, std::string_view bytes);

/// Takes the standard or the URL alphabet, with or without padding. False for any other text.
bool decode_base64(std::string_view text, std::string& bytes);

}  // namespace takt::detail

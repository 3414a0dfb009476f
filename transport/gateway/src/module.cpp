#include <utility>

#include <takt/transport/bridge/detail/bridge_module.hpp>
#include <takt/transport/gateway/detail/certificates.hpp>

#include "gateway_bridge.hpp"
#include "rules.hpp"

namespace takt::detail::gateway {
namespace {

class GatewayModule final : public BridgeModule, public CertificateMaker {
 public:
  GatewayModule() : BridgeModule{"gateway"} {}

  void check(Plan& plan, Diagnostics& diagnostics) const override {
    check_nodes(plan, diagnostics);
    check_links(plan, diagnostics);
  }

  Bridges bridges(const Deployment& /*deployment*/) const override {
    Bridges one;
    one.push_back(make_gateway_bridge());
    return one;
  }

  std::vector<KeyPairFiles> files_in(const std::filesystem::path& directory,
                                     const std::vector<std::string>& nodes) const override {
    return key_files_in(directory, nodes);
  }

  std::vector<KeyPairFiles> make(std::vector<KeyPairFiles> files,
                                 Validity validity) const override {
    return make_certificates(std::move(files), validity);
  }
};

GatewayModule gateway_module;

}  // namespace
}  // namespace takt::detail::gateway

#include "dueca_layer/exceptions.hxx"

#include <cstdio>

namespace dueca {

Exception::Exception(const GlobalId& thrower, const GlobalId& client, const char* reason)
    : _thrower(thrower), _client(client) {
  static_cast<void>(std::snprintf(_reason, sizeof(_reason), "%s", reason == nullptr ? "" : reason));
}

std::ostream& Exception::print(std::ostream& out) const {
  out << what();
  if (_thrower.validId()) {
    out << " from " << _thrower;
  }
  if (_client.validId()) {
    out << " for " << _client;
  }
  return _reason[0] == 0 ? out : out << ": " << _reason;
}

} // namespace dueca

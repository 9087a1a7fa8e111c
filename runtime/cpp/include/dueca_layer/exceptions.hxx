// The exceptions that modules throw and catch.
#pragma once

#include "names.hxx"

namespace dueca {

/// The base of DUECA's exceptions. `what()` is the name of the class, and `getReason()` says more.
class Exception : public std::exception {
public:
  Exception() = default;
  Exception(const GlobalId& thrower, const GlobalId& client, const char* reason = nullptr);

  const char* what() const noexcept override { return "Exception"; }
  const char* getReason() const { return _reason; }
  virtual std::ostream& print(std::ostream& out) const;

private:
  GlobalId _thrower;
  GlobalId _client;
  /// A copy in the object itself, so that copying the exception cannot fail.
  char _reason[256] = {};
};

inline std::ostream& operator<<(std::ostream& out, const Exception& exception) {
  return exception.print(out);
}

#define DUECA_LAYER_EXCEPTION(Name)                                                                \
  class Name : public Exception {                                                                  \
  public:                                                                                          \
    using Exception::Exception;                                                                    \
    const char* what() const noexcept override { return #Name; }                                   \
  };
DUECA_LAYER_EXCEPTION(AmorphReStoreEmpty)
DUECA_LAYER_EXCEPTION(AmorphStoreBoundary)
DUECA_LAYER_EXCEPTION(CannotHandleState)
DUECA_LAYER_EXCEPTION(ChannelWrongDataType)
DUECA_LAYER_EXCEPTION(ConversionNotDefined)
DUECA_LAYER_EXCEPTION(DataClassMemberNotFound)
DUECA_LAYER_EXCEPTION(DataObjectClassNotFound)
DUECA_LAYER_EXCEPTION(IndexExceeded)
DUECA_LAYER_EXCEPTION(InvalidChannelAccessReturn)
DUECA_LAYER_EXCEPTION(NoDataAvailable)
DUECA_LAYER_EXCEPTION(TimeSpecSubtractFailed)
DUECA_LAYER_EXCEPTION(TypeIsNotNested)
#undef DUECA_LAYER_EXCEPTION

} // namespace dueca

namespace dueca_layer {

template <class E> [[noreturn]] void throwWith(const std::string& reason) {
  throw E(dueca::GlobalId(), dueca::GlobalId(), reason.c_str());
}

} // namespace dueca_layer

// Errors and log messages, on their way to the runtime.
#include "dueca_layer/class_names.hxx"
#include "dueca_layer/log.hxx"

#include <cxxabi.h>

namespace dueca_layer {

namespace {

std::string describeException() {
  std::ostringstream text;
  try {
    throw;
  } catch (const dueca::Exception& exception) {
    text << "it threw `" << exception.what() << '`' << (*exception.getReason() == 0 ? "" : ": ")
         << exception.getReason();
  } catch (const std::exception& exception) {
    text << "it threw `" << compilerName(typeid(exception)) << "`: " << exception.what();
    // NOLINTNEXTLINE(cert-err09-cpp,cert-err61-cpp,misc-throw-by-value-catch-by-reference)
  } catch (const char* words) {
    text << "it threw the text `" << words << '`';
  } catch (...) {
    const std::type_info* type = abi::__cxa_current_exception_type();
    text << "it threw a value of type `" << (type == nullptr ? "?" : compilerName(*type)) << '`';
  }
  return text.str();
}

} // namespace

void throwRuntimeError() { throw std::runtime_error(textOf(dueca_error())); }

void reportException() noexcept {
  try {
    dueca_set_error(bytesOf(describeException()));
  } catch (...) {
    dueca_set_error(bytesOf("it threw, and there is no memory left to say what"));
  }
}

LogLine::LogLine(const DuecaLogPoint& point) : _point(point), _stream(this) {
  setp(_text, _text + sizeof(_text));
}

void LogLine::send() { dueca_log(&_point, {_text, static_cast<size_t>(pptr() - _text)}); }

} // namespace dueca_layer

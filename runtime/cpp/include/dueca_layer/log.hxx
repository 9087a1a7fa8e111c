// What the log macros of `debug.h` and the `CHECK_` macros expand to.
#pragma once

#include "boundary.hxx"

namespace dueca_layer {

// The names have a prefix, since modules define macros such as `D_MOD`, and libraries `INT`.
enum LogLevel : uint8_t { LevelD, LevelI, LevelW, LevelE };
enum LogCategory : uint8_t {
  InMOD,
  InCNF,
  InSYS,
  InACT,
  InCHN,
  InSHM,
  InTIM,
  InNET,
  InSTS,
  InTRM,
  InMEM,
  InINT,
  InXTR
};

/// Collects one message without the heap. What does not fit is cut off.
class LogLine final : private std::streambuf {
public:
  explicit LogLine(const DuecaLogPoint& point);

  std::ostream& stream() { return _stream; }
  void send();

private:
  /// Ends a message that is too long with dots.
  int_type overflow(int_type character) override {
    std::fill(std::end(_text) - 3, std::end(_text), '.');
    return traits_type::not_eof(character);
  }

  const DuecaLogPoint& _point;
  std::ostream _stream;
  char _text[1000];
};

} // namespace dueca_layer

#define DUECA_LAYER_LOG(level, category, is_on, ...)                                               \
  {                                                                                                \
    static const DuecaLogPoint dueca_point = {__FILE__, __LINE__, ::dueca_layer::level,            \
                                              ::dueca_layer::category, is_on};                     \
    if (dueca_log_is_on(&dueca_point)) {                                                           \
      ::dueca_layer::LogLine dueca_line(dueca_point);                                              \
      dueca_line.stream() << __VA_ARGS__;                                                          \
      dueca_line.send();                                                                           \
    }                                                                                              \
  }

/// Each of these warns and clears the caller's variable `res`, unless its condition holds.
#define CHECK_CONDITION2(condition, text)                                                          \
  if (!(condition)) {                                                                              \
    DUECA_LAYER_LOG(LevelW, InMOD, true, text)                                                     \
    res = false;                                                                                   \
  }
#define CHECK_CONDITION(condition) CHECK_CONDITION2(condition, "`" #condition "` does not hold yet")
#define CHECK_TOKEN(token)                                                                         \
  CHECK_CONDITION2((token).isValid(),                                                              \
                   "the token for `" << (token).getName() << "` is not valid yet")
#define CHECK_RECORDER(recorder)                                                                   \
  CHECK_CONDITION2((recorder).isValid(), "the recorder `" #recorder "` is not valid yet")

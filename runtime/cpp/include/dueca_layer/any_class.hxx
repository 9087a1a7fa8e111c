// Reading and writing a channel without the type of its data.
#pragma once

#include "members.hxx"
#include "readers.hxx"

namespace dueca {

/// Reads the newest item that is not later than the time, and throws at once if there is none.
class DCOReader : private dueca_layer::ItemReader, public CommObjectReader {
public:
  DCOReader(const char* class_name, ChannelReadToken& token,
            const dueca_layer::When& time = MAX_TIMETICK);
  /// It reads the entry as the class that is written.
  DCOReader(ChannelReadToken& token, const dueca_layer::When& time = MAX_TIMETICK);

  using ItemReader::origin;
  using ItemReader::timeSpec;
};

/// Starts from the previous value, and publishes when it goes.
class DCOWriter : private dueca_layer::AnyObject, public CommObjectWriter {
public:
  DCOWriter(const char* class_name, ChannelWriteToken& token,
            const dueca_layer::When& time = SimTime::now());
  DCOWriter(ChannelWriteToken& token, const dueca_layer::When& time = SimTime::now())
      : DCOWriter(token.classInfo().name, token, time) {}
  ~DCOWriter();

  /// Cancels the write.
  void failed() { _has_failed = true; }

private:
  ChannelWriteToken& _token;
  DataTimeSpec _time;
  bool _has_failed = false;
};

} // namespace dueca

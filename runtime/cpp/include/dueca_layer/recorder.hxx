// Recording a module's input, and replaying it.
#pragma once

#include "any_class.hxx"

#define DataRecorder_hxx

namespace dueca {

/// The module calls `record` in `Advance` and `replay` in `Replay`. A key names it in recordings.
class DataRecorder : dueca_layer::NotCopyable {
public:
  using When = dueca_layer::When;

  DataRecorder() : _handle(nullptr, dueca_recorder_free) {}

  /// The default key is `channel;label`, as that of a Rust module's recorder.
  bool complete(const std::string& entity, const ChannelWriteToken& token,
                const std::string& key = "");
  bool complete(const std::string& entity, const std::string& key, const std::string& class_name);
  bool isValid() const { return _handle != nullptr; }

  template <class T> void record(const When& time, const T& object) {
    record(time, T::classname, &object);
  }
  void channelRecord(const When& time, const CommObjectWriter& writer) {
    record(time, writer.getClassname(), writer.getObjectPtr());
  }
  /// The node knows how far a recording has come, so a cycle without data needs no mark.
  void markRecord(const When& /*time*/) {}

  /// Gives the next object that is due, and returns false if there is none.
  template <class T> bool replay(const When& time, T& object, DataTimeSpec& its_time) {
    return replay(time, T::classname, &object, its_time);
  }
  template <class T> bool replay(const When& time, T& object) {
    DataTimeSpec unused;
    return replay(time, object, unused);
  }
  /// Writes all objects that are due, and returns their number.
  unsigned channelReplay(const When& time, ChannelWriteToken& token);

private:
  void open(const GlobalId& owner, const std::string& key, const std::string& class_name,
            bool is_stream);
  /// Throws unless the recorder is complete, and is for this class.
  void checkClass(const char* class_name) const;
  void record(const DataTimeSpec& time, const char* class_name, const void* object);
  bool replay(const DataTimeSpec& time, const char* class_name, void* object,
              DataTimeSpec& its_time);

  dueca_layer::Owned<DuecaRecorder> _handle;
  const dueca_layer::ClassInfo* _class = nullptr;
  std::vector<char> _packed;
};

} // namespace dueca

#include "dueca_layer/recorder.hxx"

using namespace dueca_layer;

namespace dueca {

void DataRecorder::open(const GlobalId& owner, const std::string& key,
                        const std::string& class_name, bool is_stream) {
  // Modules call `complete` each time that they are asked whether they are prepared.
  if (!isValid()) {
    _class = &ClassInfo::named(class_name);
    _handle.reset(
        orThrow(dueca_recorder_new(idOf(owner), bytesOf(key), bytesOf(class_name), is_stream)));
  }
}

bool DataRecorder::complete(const std::string& /*entity*/, const ChannelWriteToken& token,
                            const std::string& key) {
  const ChannelEntryInfo entry = token.getChannelEntryInfo();
  if (token.isValid()) {
    open(token.getTokenHolder(), key.empty() ? token.getName().name + ";" + entry.entry_label : key,
         entry.data_class, entry.time_aspect == Channel::Continuous);
  }
  return isValid();
}

bool DataRecorder::complete(const std::string& /*entity*/, const std::string& key,
                            const std::string& class_name) {
  open(globalId(dueca_present_module()), key, class_name, false);
  return true;
}

void DataRecorder::checkClass(const char* class_name) const {
  if (!isValid()) {
    throw std::logic_error("a recorder is used before its `complete`");
  }
  if (std::strcmp(class_name, _class->name) != 0) {
    throwWith<ChannelWrongDataType>("a recorder for `" + std::string(_class->name) +
                                    "` is used with a `" + class_name + "`");
  }
}

void DataRecorder::record(const DataTimeSpec& time, const char* class_name, const void* object) {
  checkClass(class_name);
  AmorphStore store(_packed);
  _class->pack(store, object);
  orThrow(dueca_recorder_record(_handle.get(), spanOf(time), bytesOf(store)));
}

bool DataRecorder::replay(const DataTimeSpec& time, const char* class_name, void* object,
                          DataTimeSpec& its_time) {
  checkClass(class_name);
  DuecaItem item{};
  const DuecaAnswer answer = dueca_recorder_replay(_handle.get(), spanOf(time), &item);
  orThrow(answer != DuecaThrown);
  if (answer == DuecaYes) {
    AmorphReStore store(item.packed.data, item.packed.size);
    _class->unpack(store, object);
    its_time = DataTimeSpec(item.time.start, item.time.end);
  }
  return answer == DuecaYes;
}

unsigned DataRecorder::channelReplay(const When& time, ChannelWriteToken& token) {
  token.checkAccess(token.getDataClassMagic());
  const AnyObject object(token.classInfo());
  const bool is_stream = token.getChannelEntryInfo().time_aspect == Channel::Continuous;
  unsigned count = 0;
  for (DataTimeSpec its_time; replay(time, token.classInfo().name, object.address(), its_time);
       ++count) {
    token.publish(object.address(), is_stream ? DataTimeSpec(time) : its_time);
  }
  return count;
}

} // namespace dueca

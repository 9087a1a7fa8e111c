#include "dueca_layer/any_class.hxx"

using namespace dueca_layer;

namespace dueca {

namespace {

void release(HeldObject& held) {
  if (held.address != nullptr) {
    held.info->destroy(held.address);
  }
  held.address = held.view = nullptr;
}

/// A reader gets the class that is written, since an `Extra` file may give it virtual methods. If
/// C++ lacks that class, its nearest ancestor will do, whose members come first in the bytes.
void prepare(HeldObject& held, const DuecaClass* written_class, const ClassInfo& own) {
  const ClassInfo* info = nullptr;
  for (size_t depth = 0; info == nullptr; ++depth) {
    const std::string name = textOf(dueca_class_name(written_class, depth));
    info = name.empty() ? &own : ClassInfo::find(name);
  }
  if (info != held.info || held.address == nullptr) {
    release(held);
    held.address = info->create();
    held.info = info;
  }
  held.written_class = written_class;
}

DuecaTokenOptions withChoices(DuecaTokenOptions options, Channel::EntryTimeAspect aspect,
                              Channel::EntryArity arity, Channel::ReadingMode mode, double seconds,
                              unsigned depth) {
  options.aspect = aspect;
  options.arity = arity;
  options.mode = mode;
  options.seconds = seconds;
  options.count = depth;
  return options;
}

} // namespace

ChannelReadToken::ChannelReadToken(const GlobalId& owner, const NameSet& channel,
                                   const std::string& class_name, const EntryChoice& entry,
                                   Channel::EntryTimeAspect aspect, Channel::EntryArity arity,
                                   Channel::ReadingMode mode, double seconds,
                                   const UCallbackOrActivity& when_valid)
    : GenericToken(owner, channel, class_name), _aspect(aspect) {
  open(entry, withChoices(options(), aspect, arity, mode, seconds, 0), when_valid);
}

ChannelReadToken::ChannelReadToken(const GlobalId& owner, const NameSet& channel,
                                   const std::string& class_name, const EntryChoice& entry,
                                   Channel::EntryTimeAspect aspect, Channel::EntryArity arity,
                                   Channel::ReadingMode mode, double seconds,
                                   Channel::TransportClass /*transport*/,
                                   const UCallbackOrActivity& when_valid)
    : ChannelReadToken(owner, channel, class_name, entry, aspect, arity, mode, seconds,
                       when_valid) {}

ChannelReadToken::ChannelReadToken(const GlobalId& owner, const NameSet& channel,
                                   const std::string& class_name, const EntryChoice& entry,
                                   Channel::EntryTimeAspect aspect, Channel::EntryArity arity,
                                   Channel::ReadingMode mode, const UCallbackOrActivity& when_valid,
                                   unsigned depth)
    : GenericToken(owner, channel, class_name), _aspect(aspect) {
  open(entry, withChoices(options(), aspect, arity, mode, 0, depth), when_valid);
}

void ChannelReadToken::open(const EntryChoice& entry, DuecaTokenOptions options,
                            const UCallbackOrActivity& when_valid) {
  options.entry = entry.id;
  options.label = bytesOf(entry.label);
  DuecaId channel_id{};
  _handle = orThrow(dueca_reader_new(&options, &channel_id));
  replaceHandle(dueca_reader_trigger(_handle));
  for (HeldObject& held : _first) {
    held.info = &classInfo();
    held.address = classInfo().create();
  }
  opened(channel_id, when_valid);
}

ChannelReadToken::~ChannelReadToken() {
  stopWatching();
  dueca_reader_free(_handle);
  std::for_each(std::begin(_first), std::end(_first), release);
  for (auto& of_entry : _others) {
    std::for_each(of_entry.second.begin(), of_entry.second.end(), release);
  }
}

HeldObject& ChannelReadToken::objectFor(entryid_type entry) {
  if (_first[0].entry == entry_end) {
    _first[0].entry = entry;
  }
  if (_first[0].entry == entry) {
    _turn ^= 1U;
    if (_first[_turn].readers == 0 && _first[_turn].run != runCount()) {
      return _first[_turn];
    }
  }
  std::list<HeldObject>& objects = _others[entry];
  const size_t most_in_one_run = 32;
  if (objects.size() < 2 || objects.front().readers > 0 ||
      (objects.front().run == runCount() && objects.size() < most_in_one_run)) {
    objects.emplace_back();
  } else {
    objects.splice(objects.end(), objects, objects.begin());
  }
  return objects.back();
}

bool ChannelReadToken::fetch(DuecaSelector selector, TimeTickType tick, ReadItem& item) {
  DuecaItem found;
  if (!dueca_reader_read(_handle, selector, tick, &found)) {
    return false;
  }
  HeldObject& held = objectFor(found.entry);
  if (held.written_class != found.written_class) {
    prepare(held, found.written_class, classInfo());
  }
  dueca_uses(&_handle, sizeof(_first) + 2 * sizeof(void*));
  dueca_uses(_first[0].address, found.packed.size);
  dueca_uses(_first[1].address, found.packed.size);
  AmorphReStore store(found.packed.data, found.packed.size);
  held.info->unpack(store, held.address);
  ++held.readers;
  held.run = runCount();
  item.held = &held;
  item.time = DataTimeSpec(found.time.start, found.time.end);
  item.origin = globalId(found.origin);
  return true;
}

const void* ChannelReadToken::findView(HeldObject& held, uint32_t magic) const {
  held.view = held.info->asAncestor(held.address, magic);
  held.view_magic = magic;
  if (held.view == nullptr) {
    fail<ChannelWrongDataType>("has a `" + std::string(held.info->name) +
                               "`, which cannot be read as this class");
  }
  return held.view;
}

void ChannelReadToken::throwNoData(TimeTickType tick) const {
  fail<NoDataAvailable>(tick == MAX_TIMETICK ? "has no data"
                                             : "has no data for tick " + std::to_string(tick));
}

ChannelEntryInfo ChannelReadToken::getChannelEntryInfo() const {
  DuecaEntry entry{};
  return dueca_reader_entry(_handle, &entry) ? ChannelEntryInfo(entry, true) : ChannelEntryInfo();
}

entryid_type ChannelReadToken::getEntryId() const {
  DuecaEntry entry{};
  return dueca_reader_entry(_handle, &entry) ? entry.id : entry_end;
}

Channel::EntryTimeAspect ChannelReadToken::getTimeAspect() const {
  DuecaEntry entry{};
  return dueca_reader_entry(_handle, &entry) ? static_cast<Channel::EntryTimeAspect>(entry.aspect)
                                             : _aspect;
}

const std::string& ChannelReadToken::keep(const std::string& text) const {
  const size_t most_kept = 256;
  const auto found = std::find(_texts.begin(), _texts.end(), text);
  if (found != _texts.end()) {
    _texts.splice(_texts.begin(), _texts, found);
  } else {
    _texts.push_front(text);
    _texts.resize(std::min(_texts.size(), most_kept));
  }
  return _texts.front();
}

const std::string& ChannelReadToken::getEntryLabel() const {
  return keep(getChannelEntryInfo().entry_label);
}
const std::string& ChannelReadToken::getEntryDataClassName() const {
  return keep(getChannelEntryInfo().data_class);
}

DataTimeSpec ChannelReadToken::dataTime(bool is_latest) const {
  const DuecaSpan time = dueca_reader_data_time(_handle, is_latest);
  return {time.start, time.end};
}

DCOReader::DCOReader(const char* class_name, ChannelReadToken& token, const When& time)
    : ItemReader(token, DuecaOrEarlier, time.validity_start),
      CommObjectReader(class_name, view(ClassInfo::named(class_name).magic)) {}

DCOReader::DCOReader(ChannelReadToken& token, const When& time)
    : ItemReader(token, DuecaOrEarlier, time.validity_start),
      CommObjectReader(*item().held->info, item().held->address) {}

} // namespace dueca

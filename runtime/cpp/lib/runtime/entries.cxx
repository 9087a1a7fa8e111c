// What is known of an entry, and the watcher that reports it.
#include "dueca_layer/watcher.hxx"

using namespace dueca_layer;

namespace dueca {

namespace {

std::ostream& printChoice(std::ostream& out, size_t choice,
                          std::initializer_list<const char*> names) {
  return out << names.begin()[choice];
}

} // namespace

std::ostream& operator<<(std::ostream& out, Channel::EntryTimeAspect aspect) {
  return printChoice(out, aspect, {"Continuous", "Events", "AnyTimeAspect"});
}
std::ostream& operator<<(std::ostream& out, Channel::EntryArity arity) {
  return printChoice(out, arity,
                     {"OnlyOneEntry", "ZeroOrOneEntries", "ZeroOrMoreEntries", "OneOrMoreEntries"});
}
std::ostream& operator<<(std::ostream& out, Channel::ReadingMode mode) {
  return printChoice(out, mode,
                     {"ReadAllData", "ReadReservation", "JumpToMatchTime", "AdaptEventStream"});
}
std::ostream& operator<<(std::ostream& out, Channel::PackingMode packing) {
  return printChoice(out, packing, {"MixedPacking", "OnlyFullPacking"});
}
std::ostream& operator<<(std::ostream& out, Channel::TransportClass transport) {
  return printChoice(out, transport, {"UndefinedTransport", "Bulk", "Regular", "HighPriority"});
}

ChannelEntryInfo::ChannelEntryInfo(const DuecaEntry& entry, bool is_present)
    : entry_id(entry.id), creation_id(entry.creation), data_class(textOf(entry.class_name)),
      data_magic(entry.magic), entry_label(textOf(entry.label)),
      time_aspect(static_cast<Channel::EntryTimeAspect>(entry.aspect)),
      arity(static_cast<Channel::EntryArity>(entry.arity)),
      packingmode(static_cast<Channel::PackingMode>(entry.packing)),
      transportclass(static_cast<Channel::TransportClass>(entry.transport)),
      origin(globalId(entry.origin)), created(is_present) {}

std::ostream& operator<<(std::ostream& out, const ChannelEntryInfo& info) {
  return out << "ChannelEntryInfo(entry_id=" << info.entry_id << ",creation_id=" << info.creation_id
             << ",data_class=" << info.data_class << ",data_magic=" << info.data_magic
             << ",entry_label=" << info.entry_label << ",time_aspect=" << info.time_aspect
             << ",arity=" << info.arity << ",packingmode=" << info.packingmode
             << ",transportclass=" << info.transportclass << ",origin=" << info.origin
             << ",created=" << info.created << ')';
}

ChannelWatcher::ChannelWatcher(const NameSet& channel, bool poll)
    : _channel(channel),
      _handle(orThrow(dueca_watcher_new(bytesOf(channel.name))), dueca_watcher_free) {
  if (!poll) {
    _notice = orThrow(dueca_notice_new(dueca_present_module(), this, report));
  }
}

ChannelWatcher::~ChannelWatcher() { disableWatcher(); }

void ChannelWatcher::disableWatcher() {
  if (_notice != nullptr) {
    dueca_notice_free(_notice);
    _notice = nullptr;
    *_is_enabled = false;
  }
}

bool ChannelWatcher::checkChange(ChannelEntryInfo& entry) {
  DuecaEntry found{};
  bool is_added = false;
  const bool has_changed = dueca_watcher_next(_handle.get(), &found, &is_added);
  if (has_changed) {
    entry = ChannelEntryInfo(found, is_added);
  }
  return has_changed;
}

bool ChannelWatcher::report(void* watcher, DuecaSpan /*time*/) {
  return catching([=] {
    auto& own = *static_cast<ChannelWatcher*>(watcher);
    const std::shared_ptr<bool> is_enabled = own._is_enabled;
    for (ChannelEntryInfo entry; *is_enabled && own.checkChange(entry);) {
      entry.created ? own.entryAdded(entry) : own.entryRemoved(entry);
    }
  });
}

} // namespace dueca

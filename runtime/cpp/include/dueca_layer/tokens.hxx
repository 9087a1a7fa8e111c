// A token is a module's access to a channel, for a class that is named at run time.
#pragma once

#include "activity.hxx"
#include "channel_options.hxx"
#include "reflection.hxx"

namespace dueca {

/// What a token calls once, on level 0, when it first is valid: a callback, an activity or nothing.
struct UCallbackOrActivity {
  UCallbackOrActivity() = default;
  UCallbackOrActivity(GenericCallback* when_valid) : callback(when_valid) {}
  template <class T, class = dueca_layer::EnableIf<std::is_base_of<Activity, T>::value>>
  UCallbackOrActivity(T* when_valid) : activity(when_valid) {}

  GenericCallback* callback = nullptr;
  Activity* activity = nullptr;
};

class GenericToken : public TriggerPuller {
public:
  ~GenericToken() override;

  virtual bool isValid() const = 0;
  const NameSet& getName() const { return _channel; }
  const std::string& getDataClassName() const { return _class_name; }
  uint32_t getDataClassMagic() const { return _magic; }
  const GlobalId& getTokenHolder() const { return _holder; }
  const GlobalId& getChannelId() const { return _channel_id; }
  const dueca_layer::ClassInfo& classInfo() const { return *_class; }

  template <class T, class... More>
  void applyFunctor(const T& /*functor*/, const More&... /*more*/) const {
    getMetaFunctor<T>("");
  }
  template <class T> void getMetaFunctor(const std::string& /*name*/) const {
    static_assert(dueca_layer::Never<T>::value,
                  "the functors of DUECA's loggers are not provided; use DCOReader or DCOWriter");
  }

protected:
  GenericToken(const GlobalId& holder, NameSet channel, std::string class_name);

  DuecaTokenOptions options() const;
  /// A subclass calls it once its handle exists, and `stopWatching` before that goes.
  void opened(DuecaId channel_id, const UCallbackOrActivity& when_valid);
  void stopWatching();

  template <class E> [[noreturn]] void fail(const std::string& reason) const {
    throw E(_channel_id, _holder, ("`" + _channel.name + "` " + reason).c_str());
  }

private:
  struct ValidityWatch;

  GlobalId _holder;
  GlobalId _channel_id;
  uint32_t _magic = 0;
  const dueca_layer::ClassInfo* _class;
  NameSet _channel;
  std::string _class_name;
  std::unique_ptr<ValidityWatch> _watch;
};

/// Writes one entry of a channel. The entry goes when the token does.
class ChannelWriteToken : public GenericToken {
public:
  ChannelWriteToken(const GlobalId& owner, const NameSet& channel, const std::string& class_name,
                    const std::string& label = std::string(),
                    Channel::EntryTimeAspect aspect = Channel::Continuous,
                    Channel::EntryArity arity = Channel::OnlyOneEntry,
                    Channel::PackingMode packing = Channel::OnlyFullPacking,
                    Channel::TransportClass transport = Channel::Regular,
                    const UCallbackOrActivity& when_valid = UCallbackOrActivity(),
                    unsigned reservations = 0);
  ~ChannelWriteToken() override;

  bool isValid() const override { return _entry.created; }
  entryid_type getEntryId() const { return _entry.entry_id; }
  ChannelEntryInfo getChannelEntryInfo() const { return _entry; }

  /// Writes the previous value again, or a default one.
  void reWrite(const dueca_layer::When& time);
  /// Writes the packed object that comes next in `store`.
  void decodeAndWriteData(AmorphReStore& store, const dueca_layer::When& time);

  // The writers use the methods below.

  /// Throws `InvalidChannelAccessReturn` unless it can write the class with this magic number.
  void checkAccess(uint32_t magic) const {
    if (magic != getDataClassMagic() || !_entry.created) {
      refuseAccess();
    }
  }
  /// Gives `object` the value that was last written, if there is one.
  void loadPrevious(void* object) const;
  /// Publishes an object of the token's class. A failure is reported, and never thrown.
  void publish(const void* object, const DataTimeSpec& time) noexcept;

private:
  [[noreturn]] void refuseAccess() const;
  void reportFailure(DuecaWriteResult result, const void* object) const;

  DuecaWriter* _handle = nullptr;
  /// Its first `_packed_size` bytes are the value that was last written.
  std::vector<char> _packed;
  size_t _packed_size = 0;
  ChannelEntryInfo _entry;
};

} // namespace dueca

namespace dueca_layer {

/// An object that a read token unpacks into. It stays as it is for as long as a reader has it.
struct HeldObject {
  void* address = nullptr;
  /// The same object, as the class with the magic number `view_magic`.
  void* view = nullptr;
  const DuecaClass* written_class = nullptr;
  const ClassInfo* info = nullptr;
  uint32_t view_magic = 0;
  dueca::entryid_type entry = dueca::entry_end;
  uint16_t readers = 0;
  /// The `runCount` at which it was last filled.
  unsigned run = 0;
};

/// One item that has been read.
struct ReadItem {
  HeldObject* held = nullptr;
  dueca::DataTimeSpec time;
  dueca::GlobalId origin;
};

/// Says which entry a read token is for: the one with an id, any, or those with a label.
struct EntryChoice {
  EntryChoice(dueca::entryid_type entry) : id(entry) {}
  EntryChoice(std::string text) : label(std::move(text)) {}
  // As templates, these do not take a literal 0 for a null pointer.
  template <class T, class = EnableIf<std::is_same<T, char>::value>>
  EntryChoice(const T* text) : label(text) {}
  template <unsigned N> EntryChoice(const dueca::Dstring<N>& text) : label(text.c_str()) {}

  dueca::entryid_type id = dueca::entry_bylabel;
  std::string label;
};

} // namespace dueca_layer

namespace dueca {

/// Reads a channel, and is a trigger for each write. With several entries, one is the selected one.
class ChannelReadToken : public GenericToken {
public:
  using When = dueca_layer::When;

  ChannelReadToken(const GlobalId& owner, const NameSet& channel, const std::string& class_name,
                   const dueca_layer::EntryChoice& entry = 0,
                   Channel::EntryTimeAspect aspect = Channel::AnyTimeAspect,
                   Channel::EntryArity arity = Channel::OnlyOneEntry,
                   Channel::ReadingMode mode = Channel::AdaptEventStream, double seconds = 0.2,
                   const UCallbackOrActivity& when_valid = UCallbackOrActivity());
  /// The transport class is the writer's choice, so this older form ignores it.
  ChannelReadToken(const GlobalId& owner, const NameSet& channel, const std::string& class_name,
                   const dueca_layer::EntryChoice& entry, Channel::EntryTimeAspect aspect,
                   Channel::EntryArity arity, Channel::ReadingMode mode, double seconds,
                   Channel::TransportClass transport,
                   const UCallbackOrActivity& when_valid = UCallbackOrActivity());
  /// This form keeps a number of items, and not a span of time.
  ChannelReadToken(const GlobalId& owner, const NameSet& channel, const std::string& class_name,
                   const dueca_layer::EntryChoice& entry, Channel::EntryTimeAspect aspect,
                   Channel::EntryArity arity, Channel::ReadingMode mode,
                   const UCallbackOrActivity& when_valid, unsigned depth);
  ~ChannelReadToken() override;

  bool isValid() const override { return ask(DuecaIsValid) != 0; }
  const GlobalId& getClientId() const { return getTokenHolder(); }

  void selectFirstEntry() { ask(DuecaSelectFirst); }
  void selectNextEntry() { ask(DuecaSelectNext); }
  bool haveEntry() const { return ask(DuecaHaveEntry) != 0; }

  // These are about the selected entry.
  ChannelEntryInfo getChannelEntryInfo() const;
  entryid_type getEntryId() const;
  const std::string& getEntryLabel() const;
  const std::string& getEntryDataClassName() const;
  Channel::EntryTimeAspect getTimeAspect() const;
  bool isSequential() const { return ask(DuecaIsSerial) != 0; }
  DataTimeSpec getOldestDataTime() const { return dataTime(false); }
  DataTimeSpec getLatestDataTime() const { return dataTime(true); }
  unsigned getNumVisibleSetsInEntry(const When& time = MAX_TIMETICK) const {
    return ask(DuecaCountVisibleInEntry, time);
  }
  bool haveVisibleSetsInEntry(const When& time = MAX_TIMETICK) const {
    return getNumVisibleSetsInEntry(time) > 0;
  }

  // These are about the items that start at or before a time, in all entries.
  unsigned getNumVisibleSets(const When& time = MAX_TIMETICK) const {
    return ask(DuecaCountVisible, time);
  }
  bool haveVisibleSets(const When& time = MAX_TIMETICK) const {
    return ask(DuecaHaveVisible, time) != 0;
  }
  unsigned flushOne() const { return ask(DuecaFlushOne); }
  unsigned flushOlderSets(const When& time = MAX_TIMETICK) const {
    return ask(DuecaFlushOlder, time);
  }
  unsigned flushTotalAvailableSets(const When& time = MAX_TIMETICK) const {
    return ask(DuecaFlushAll, time);
  }

  // The readers use the methods below.

  /// Returns false if there is no data. Otherwise the caller has the item until it lowers
  /// `readers`.
  bool fetch(DuecaSelector selector, TimeTickType tick, dueca_layer::ReadItem& item);
  /// Returns the object as the class with this magic number, or throws `ChannelWrongDataType`.
  const void* view(dueca_layer::HeldObject& held, uint32_t magic) const {
    return held.view != nullptr && held.view_magic == magic ? held.view : findView(held, magic);
  }
  [[noreturn]] void throwNoData(TimeTickType tick) const;

private:
  void open(const dueca_layer::EntryChoice& entry, DuecaTokenOptions options,
            const UCallbackOrActivity& when_valid);
  unsigned ask(DuecaQuestion question, const When& time = 0) const {
    return dueca_reader_ask(_handle, question, time.validity_start);
  }
  DataTimeSpec dataTime(bool is_latest) const;
  dueca_layer::HeldObject& objectFor(entryid_type entry);
  const void* findView(dueca_layer::HeldObject& held, uint32_t magic) const;
  const std::string& keep(const std::string& text) const;

  DuecaReader* _handle = nullptr;
  /// A module may go on using a reference after its reader has gone. So each entry has objects of
  /// its own. Two take turns, and a run that reads more gets more. The first two are here.
  dueca_layer::HeldObject _first[2];
  unsigned _turn = 0;
  std::map<entryid_type, std::list<dueca_layer::HeldObject>> _others;
  Channel::EntryTimeAspect _aspect = Channel::AnyTimeAspect;
  /// The labels and the class names that have been returned by reference.
  mutable std::list<std::string> _texts;
};

} // namespace dueca

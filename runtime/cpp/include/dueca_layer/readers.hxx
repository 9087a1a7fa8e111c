// Reading and writing one item of a channel.
#pragma once

#include "tokens.hxx"

namespace dueca {

/// Selects the item that holds the start of the requested time.
template <class T> struct MatchIntervalStart {
  static constexpr DuecaSelector selector = DuecaMatching;
};

/// The same, but older data will do.
template <class T> struct MatchIntervalStartOrEarlier {
  static constexpr DuecaSelector selector = DuecaOrEarlier;
};

/// Selects from the first entry that has data. Unlike the others, it takes its item at once.
template <class T> struct VirtualJoin { static constexpr DuecaSelector selector = DuecaJoined; };

} // namespace dueca

namespace dueca_layer {

/// The part of a reader that is the same for every class. Missing data throws only when it is used.
class ItemReader : NotCopyable {
public:
  ItemReader(dueca::ChannelReadToken& token, DuecaSelector selector, dueca::TimeTickType tick)
      : _token(token), _tick(tick), _selector(selector) {
    if (selector == DuecaJoined) {
      ok();
    }
  }

  ~ItemReader() {
    if (_item.held != nullptr) {
      --_item.held->readers;
    }
  }

  /// Tells whether there is data.
  bool ok() const { return _item.held != nullptr || _token.fetch(_selector, _tick, _item); }
  const dueca::DataTimeSpec& timeSpec() const { return item().time; }
  const dueca::GlobalId& origin() const { return item().origin; }

protected:
  const ReadItem& item() const {
    if (!ok()) {
      _token.throwNoData(_tick);
    }
    return _item;
  }

  const void* view(uint32_t magic) const { return _token.view(*item().held, magic); }

private:
  dueca::ChannelReadToken& _token;
  mutable ReadItem _item;
  dueca::TimeTickType _tick;
  DuecaSelector _selector;
};

template <class T> class TypedReader : public ItemReader {
public:
  using ItemReader::ItemReader;

  const T& data() const { return *static_cast<const T*>(view(T::magic_check_number)); }
};

} // namespace dueca_layer

namespace dueca {

/// Reads from the token's selected entry. Only the start of the time counts.
template <class T, template <class> class Selector = MatchIntervalStart>
class DataReader : public dueca_layer::TypedReader<T> {
public:
  DataReader(ChannelReadToken& token, const dueca_layer::When& time = MAX_TIMETICK)
      : dueca_layer::TypedReader<T>(token, Selector<T>::selector, time.validity_start) {}
};

/// Starts from a default object, and publishes that when it goes, also while an exception unwinds.
template <class T> class DataWriter : dueca_layer::NotCopyable {
public:
  DataWriter(ChannelWriteToken& token, const dueca_layer::When& time = SimTime::now())
      : _token(checked(token)), _time(time) {}

  /// The sizes are those of the object's variable containers.
  template <class... Sizes>
  DataWriter(ChannelWriteToken& token, const dueca_layer::When& time, size_t size, Sizes... sizes)
      : _token(checked(token)), _time(time),
        _data(DataWriterArraySize(size), DataWriterArraySize(static_cast<size_t>(sizes))...) {}

  ~DataWriter() { _token.publish(&_data, _time); }

  T& data() { return _data; }

private:
  static ChannelWriteToken& checked(ChannelWriteToken& token) {
    token.checkAccess(T::magic_check_number);
    return token;
  }

  ChannelWriteToken& _token;
  DataTimeSpec _time;
  T _data;
};

/// A writer that starts from the previous value.
template <class T> class DataUpdater : public DataWriter<T> {
public:
  DataUpdater(ChannelWriteToken& token, const dueca_layer::When& time = SimTime::now())
      : DataWriter<T>(token, time) {
    token.loadPrevious(&this->data());
  }
};

} // namespace dueca

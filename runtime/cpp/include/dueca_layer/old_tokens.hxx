// The typed tokens and accessors of older modules. Each is a newer one with fixed options.
#pragma once

#include "readers.hxx"

namespace dueca {

struct ChannelDistribution {
  enum Type { SOLO_SEND, JOIN_MASTER, MULTI_SEND, NO_OPINION, CONFLICT };

  Type t;

  ChannelDistribution(Type type = NO_OPINION) : t(type) {}
};

} // namespace dueca

namespace dueca_layer {

/// Adds the calls with which the oldest modules reach data by pointer.
template <class T> class OldReadToken : public dueca::ChannelReadToken {
public:
  template <class... Options>
  OldReadToken(const dueca::GlobalId& owner, const dueca::NameSet& channel,
               const Options&... options)
      : ChannelReadToken(owner, channel, T::classname, options...) {}

  void releaseAccess(const T*& data) {
    _open.reset();
    data = nullptr;
  }

protected:
  const T& open(DuecaSelector selector, const When& time) {
    _open.reset();
    _open.reset(new TypedReader<T>(*this, selector, time.validity_start));
    return _open->data();
  }

private:
  std::unique_ptr<TypedReader<T>> _open;
};

template <class T> class OldWriteToken : public dueca::ChannelWriteToken {
public:
  OldWriteToken(const dueca::GlobalId& owner, const dueca::NameSet& channel,
                dueca::Channel::EntryTimeAspect aspect, bool is_exclusive,
                dueca::TransportClass transport, dueca::GenericCallback* when_valid)
      : ChannelWriteToken(owner, channel, T::classname, "", aspect,
                          is_exclusive ? dueca::Channel::OnlyOneEntry
                                       : dueca::Channel::OneOrMoreEntries,
                          dueca::Channel::OnlyFullPacking, transport, when_valid) {}

  void getAccess(T*& data, const When& time) {
    _open.reset(new dueca::DataWriter<T>(*this, time));
    data = &_open->data();
  }

  void releaseAccess(T*& data) {
    _open.reset();
    data = nullptr;
  }

private:
  std::unique_ptr<dueca::DataWriter<T>> _open;
};

} // namespace dueca_layer

namespace dueca {

template <class T> class StreamChannelReadToken : public dueca_layer::OldReadToken<T> {
public:
  StreamChannelReadToken(const GlobalId& owner, const NameSet& channel, unsigned depth = 11,
                         TransportClass /*transport*/ = Regular,
                         GenericCallback* when_valid = nullptr)
      : dueca_layer::OldReadToken<T>(owner, channel, entryid_type(0), Channel::Continuous,
                                     Channel::OnlyOneEntry, Channel::JumpToMatchTime,
                                     UCallbackOrActivity(when_valid), depth) {}

  void getAccess(const T*& data, const dueca_layer::When& time) {
    data = &this->open(DuecaMatching, time);
  }
  void getLatestAccess(const T*& data) { data = &this->open(DuecaLatest, MAX_TIMETICK); }
  unsigned getNumWaitingSets(const dueca_layer::When& time = MAX_TIMETICK) const {
    return this->getNumVisibleSets(time);
  }
};

template <class T> class StreamChannelWriteToken : public dueca_layer::OldWriteToken<T> {
public:
  StreamChannelWriteToken(const GlobalId& owner, const NameSet& channel, unsigned /*depth*/ = 11,
                          TransportClass transport = Regular, GenericCallback* when_valid = nullptr)
      : dueca_layer::OldWriteToken<T>(owner, channel, Channel::Continuous, true, transport,
                                      when_valid) {}
};

template <class T> class EventChannelReadToken : public dueca_layer::OldReadToken<T> {
public:
  EventChannelReadToken(const GlobalId& owner, const NameSet& channel,
                        ChannelDistribution distribution = ChannelDistribution::NO_OPINION,
                        TransportClass /*transport*/ = Regular,
                        GenericCallback* when_valid = nullptr)
      : dueca_layer::OldReadToken<T>(owner, channel, entry_any, Channel::Events,
                                     distribution.t == ChannelDistribution::JOIN_MASTER
                                         ? Channel::ZeroOrMoreEntries
                                         : Channel::OneOrMoreEntries,
                                     Channel::ReadAllData, 0.2, UCallbackOrActivity(when_valid)) {}

  int getNumWaitingEvents(const dueca_layer::When& time = MAX_TIMETICK) const {
    return static_cast<int>(this->getNumVisibleSets(time));
  }
  int flushWaitingEvents(const dueca_layer::When& time = MAX_TIMETICK) const {
    return static_cast<int>(this->flushTotalAvailableSets(time));
  }
  const T& getNextEvent(const dueca_layer::When& time = MAX_TIMETICK) {
    return this->open(DuecaJoined, time);
  }
};

template <class T> class EventChannelWriteToken : public dueca_layer::OldWriteToken<T> {
public:
  EventChannelWriteToken(const GlobalId& owner, const NameSet& channel,
                         ChannelDistribution distribution = ChannelDistribution::SOLO_SEND,
                         TransportClass transport = Regular, GenericCallback* when_valid = nullptr)
      : dueca_layer::OldWriteToken<T>(owner, channel, Channel::Events,
                                      distribution.t == ChannelDistribution::SOLO_SEND, transport,
                                      when_valid) {}

  /// Takes over an object that was made with `new`.
  void sendEvent(const T* event, const dueca_layer::When& time = SimTime::now()) {
    const std::unique_ptr<const T> owned(event);
    this->checkAccess(T::magic_check_number);
    this->publish(event, time);
  }
};

template <class T> class MultiStreamReadToken : public dueca_layer::OldReadToken<T> {
public:
  MultiStreamReadToken(const GlobalId& owner, const NameSet& channel, TimeTickType ticks,
                       TransportClass /*transport*/ = Regular,
                       TransportClass /*of_first_value*/ = Regular,
                       GenericCallback* when_valid = nullptr)
      : dueca_layer::OldReadToken<T>(owner, channel, entry_any, Channel::Continuous,
                                     Channel::ZeroOrMoreEntries, Channel::JumpToMatchTime,
                                     DataTimeSpec(0, ticks).getDtInSeconds(),
                                     UCallbackOrActivity(when_valid)) {}
};

template <class T> class MultiStreamWriteToken : public dueca_layer::OldWriteToken<T> {
public:
  MultiStreamWriteToken(const GlobalId& owner, const NameSet& channel, TimeTickType /*ticks*/,
                        TransportClass transport = Regular,
                        TransportClass /*of_first_value*/ = Regular,
                        GenericCallback* when_valid = nullptr)
      : dueca_layer::OldWriteToken<T>(owner, channel, Channel::Continuous, false, transport,
                                      when_valid) {}
};

template <class T> using StreamReader = DataReader<T, MatchIntervalStart>;
template <class T> using MultiStreamReader = DataReader<T, MatchIntervalStartOrEarlier>;
template <class T> using StreamWriter = DataWriter<T>;
template <class T> using MultiStreamWriter = DataWriter<T>;
template <class T> using EventWriter = DataWriter<T>;

/// Reads the newest value, whatever the time.
template <class T> class StreamReaderLatest : public dueca_layer::TypedReader<T> {
public:
  StreamReaderLatest(ChannelReadToken& token, const dueca_layer::When& /*time*/ = 0)
      : dueca_layer::TypedReader<T>(token, DuecaLatest, MAX_TIMETICK) {}
};

template <class T> class EventReader : public DataReader<T, VirtualJoin> {
public:
  using DataReader<T, VirtualJoin>::DataReader;

  TimeTickType getTick() const { return this->timeSpec().validity_start; }
  SimTime getTime() const { return getTick(); }
  const GlobalId& getMaker() const { return this->origin(); }
};

} // namespace dueca

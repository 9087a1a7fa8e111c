// The choices that a token is opened with, and what is known of an entry.
#pragma once

#include "boundary.hxx"
#include "channel_class.hxx"

namespace dueca {

const entryid_type entry_any = 0xffff;
const entryid_type entry_end = 0xffff;
const entryid_type entry_bylabel = 0xfffe;

struct Channel {
  enum EntryTimeAspect { Continuous, Events, AnyTimeAspect };
  enum EntryArity { OnlyOneEntry, ZeroOrOneEntries, ZeroOrMoreEntries, OneOrMoreEntries };
  enum ReadingMode { ReadAllData, ReadReservation, JumpToMatchTime, AdaptEventStream };
  enum PackingMode { MixedPacking, OnlyFullPacking };
  enum TransportClass { UndefinedTransport, Bulk, Regular, HighPriority };
};

std::ostream& operator<<(std::ostream& out, Channel::EntryTimeAspect aspect);
std::ostream& operator<<(std::ostream& out, Channel::EntryArity arity);
std::ostream& operator<<(std::ostream& out, Channel::ReadingMode mode);
std::ostream& operator<<(std::ostream& out, Channel::PackingMode packing);
std::ostream& operator<<(std::ostream& out, Channel::TransportClass transport);

// Older modules name the transport classes without `Channel::`.
using TransportClass = Channel::TransportClass;
const TransportClass Bulk = Channel::Bulk;
const TransportClass Regular = Channel::Regular;
const TransportClass HighPriority = Channel::HighPriority;

struct ChannelEntryInfo {
  entryid_type entry_id = entry_end;
  /// No other entry of the channel has ever had this number.
  uint32_t creation_id = 0;
  std::string data_class;
  uint32_t data_magic = 0;
  std::string entry_label;
  Channel::EntryTimeAspect time_aspect = Channel::AnyTimeAspect;
  Channel::EntryArity arity = Channel::OnlyOneEntry;
  Channel::PackingMode packingmode = Channel::OnlyFullPacking;
  Channel::TransportClass transportclass = Channel::Regular;
  GlobalId origin;
  /// A watcher reports an entry that has gone with this set to false.
  bool created = false;

  ChannelEntryInfo() = default;
  ChannelEntryInfo(const DuecaEntry& entry, bool is_present);
};

std::ostream& operator<<(std::ostream& out, const ChannelEntryInfo& info);

} // namespace dueca

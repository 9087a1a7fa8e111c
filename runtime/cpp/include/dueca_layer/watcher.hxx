// Following the entries of a channel as they come and go.
#pragma once

#include "channel_options.hxx"

namespace dueca {

/// Reports the entries that a channel has, and then each change. It calls its two virtual methods
/// on level 0, and not before the code that has made it returns. With `poll`, it waits to be asked.
class ChannelWatcher : dueca_layer::NotCopyable {
public:
  ChannelWatcher(const NameSet& channel, bool poll = false);
  virtual ~ChannelWatcher();

  virtual void entryAdded(const ChannelEntryInfo& /*entry*/) {}
  virtual void entryRemoved(const ChannelEntryInfo& /*entry*/) {}
  /// Takes the oldest change, and returns false if there is none.
  bool checkChange(ChannelEntryInfo& entry);
  const NameSet& getChannelName() const { return _channel; }

protected:
  /// Ends the calls. A subclass that goes while the simulation runs calls it in its destructor.
  void disableWatcher();

private:
  static bool report(void* watcher, DuecaSpan time);

  NameSet _channel;
  dueca_layer::Owned<DuecaWatcher> _handle;
  DuecaNotice* _notice = nullptr;
  /// `report` shares it, because a watcher may delete itself in a call.
  std::shared_ptr<bool> _is_enabled = std::make_shared<bool>(true);
};

} // namespace dueca

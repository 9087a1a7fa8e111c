// What all tokens have in common, and write tokens.
#include "dueca_layer/any_class.hxx"
#include "dueca_layer/log.hxx"
#include "dueca_layer/optional_triggers.hxx"

using namespace dueca_layer;

namespace dueca {

/// Looks at the token after each change of the node's tokens, until it is valid.
struct GenericToken::ValidityWatch : dueca_layer::NotCopyable {
  ValidityWatch(const GenericToken& watched, const UCallbackOrActivity& when_valid)
      : token(watched), callback(when_valid.callback) {
    if (when_valid.activity != nullptr) {
      when_valid.activity->setTrigger(trigger);
    }
    notice = orThrow(dueca_notice_new(idOf(token.getTokenHolder()), this, look));
  }

  ~ValidityWatch() { dueca_notice_free(notice); }

  static bool look(void* address, DuecaSpan /*time*/) {
    auto& watch = *static_cast<ValidityWatch*>(address);
    if (watch.has_fired || !watch.token.isValid()) {
      return true;
    }
    watch.has_fired = true;
    watch.trigger.pull(DataTimeSpec());
    // The callback may delete the token, and this object with it.
    GenericCallback* callback = watch.callback;
    return callback == nullptr || catching([=] { (*callback)(TimeSpec()); });
  }

  const GenericToken& token;
  GenericCallback* callback;
  ManualTriggerPuller trigger{"token valid"};
  DuecaNotice* notice = nullptr;
  bool has_fired = false;
};

GenericToken::GenericToken(const GlobalId& holder, NameSet channel, std::string class_name)
    : TriggerPuller(channel.name), _holder(holder), _class(&ClassInfo::named(class_name)),
      _channel(std::move(channel)), _class_name(std::move(class_name)) {
  _magic = _class->magic;
}

GenericToken::~GenericToken() = default;

DuecaTokenOptions GenericToken::options() const {
  DuecaTokenOptions options{};
  options.owner = idOf(_holder);
  options.channel = bytesOf(_channel.name);
  options.class_name = bytesOf(_class_name);
  return options;
}

void GenericToken::opened(DuecaId channel_id, const UCallbackOrActivity& when_valid) {
  _channel_id = globalId(channel_id);
  if (when_valid.callback != nullptr || when_valid.activity != nullptr) {
    _watch.reset(new ValidityWatch(*this, when_valid));
  }
}

void GenericToken::stopWatching() { _watch.reset(); }

ChannelWriteToken::ChannelWriteToken(const GlobalId& owner, const NameSet& channel,
                                     const std::string& class_name, const std::string& label,
                                     Channel::EntryTimeAspect aspect, Channel::EntryArity arity,
                                     Channel::PackingMode packing,
                                     Channel::TransportClass transport,
                                     const UCallbackOrActivity& when_valid, unsigned reservations)
    : GenericToken(owner, channel, class_name) {
  // This also gives the buffer its size, so that a class of fixed size never needs the heap again.
  AmorphStore store(_packed);
  classInfo().pack(store, AnyObject(classInfo()).address());
  _packed_size = store.getSize();

  DuecaTokenOptions wanted = options();
  wanted.label = bytesOf(label);
  wanted.aspect = aspect;
  wanted.arity = arity;
  wanted.packing = packing;
  wanted.transport = transport;
  wanted.count = reservations;
  DuecaId channel_id{};
  _handle = orThrow(dueca_writer_new(&wanted, &channel_id));
  DuecaEntry entry{};
  if (dueca_writer_entry(_handle, &entry)) {
    _entry = ChannelEntryInfo(entry, true);
  }
  opened(channel_id, when_valid);
}

ChannelWriteToken::~ChannelWriteToken() {
  stopWatching();
  dueca_writer_free(_handle);
}

void ChannelWriteToken::refuseAccess() const {
  fail<InvalidChannelAccessReturn>(
      isValid() ? "is written as `" + getDataClassName() + "`, and not as this class"
                : "cannot be written, since another writer is in the token's way");
}

void ChannelWriteToken::loadPrevious(void* object) const {
  AmorphReStore store(_packed.data(), _packed_size);
  classInfo().unpack(store, object);
}

void ChannelWriteToken::publish(const void* object, const DataTimeSpec& time) noexcept {
  const bool has_packed = catching([&] {
    AmorphStore store(_packed);
    classInfo().pack(store, object);
    _packed_size = store.getSize();
    dueca_uses(_packed.data(), _packed_size);
    const DuecaWriteResult result = dueca_writer_write(_handle, spanOf(time), bytesOf(store));
    if (result != DuecaWritten) {
      reportFailure(result, object);
    }
  });
  if (!has_packed) {
    catching([&] { reportFailure(DuecaBadBytes, object); });
  }
}

void ChannelWriteToken::reportFailure(DuecaWriteResult result, const void* object) const {
  const std::string reason = textOf(dueca_error());
  if (result == DuecaNotWritten) {
    DUECA_LAYER_LOG(LevelW, InCHN, true, "a write to `" << getName() << "` is dropped: " << reason)
    return;
  }
  const std::string member = unsendableMember(classInfo(), object);
  const std::string culprit = member.empty() ? "" : ", because of its member `" + member + "`";
  dueca_module_fault(idOf(getTokenHolder()),
                     bytesOf("cannot write `" + getName().name + "`" + culprit + ": " + reason));
}

void ChannelWriteToken::reWrite(const When& time) { const DCOWriter writer(*this, time); }

void ChannelWriteToken::decodeAndWriteData(AmorphReStore& store, const When& time) {
  checkAccess(getDataClassMagic());
  const AnyObject object(classInfo());
  classInfo().unpack(store, object.address());
  publish(object.address(), time);
}

DCOWriter::DCOWriter(const char* class_name, ChannelWriteToken& token, const When& time)
    : AnyObject(ClassInfo::named(class_name)), CommObjectWriter(info(), address()), _token(token),
      _time(time) {
  token.checkAccess(info().magic);
  token.loadPrevious(address());
}

DCOWriter::~DCOWriter() {
  if (!_has_failed) {
    _token.publish(address(), _time);
  }
}

} // namespace dueca

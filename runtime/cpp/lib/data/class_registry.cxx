// The program's list of channel classes.
#include "dueca_layer/class_registry.hxx"

namespace dueca_layer {

namespace {

/// It is complete before `main` starts, and is only read from then on.
std::map<std::string, ClassInfo>& classes() {
  static std::map<std::string, ClassInfo> all;
  return all;
}

size_t inheritedCount(const ClassInfo& info) {
  return info.parent() == nullptr ? 0 : info.parent()->memberCount();
}

/// Returns false if the value is fine. Otherwise `path` ends with the way to the part that is not.
bool findUnsendable(const Value& value, std::string& path) {
  const Access& access = *value.access;
  if (access.form() == Form::Scalar || access.form() == Form::Enum) {
    return !access.isSendable(value);
  }
  if (access.form() == Form::Object) {
    const std::string member = unsendableMember(ClassInfo::named(access.name()), value.address);
    path += member.empty() ? "" : "." + member;
    return !member.empty();
  }
  for (size_t index = 0; index < access.size(value); ++index) {
    std::string inner = "[" + std::to_string(index) + "]";
    const bool has_bad_key =
        access.form() == Form::Map && findUnsendable(access.keyAt(value, index), inner);
    if (has_bad_key || findUnsendable(access.at(value, index), inner)) {
      path += inner;
      return true;
    }
  }
  return false;
}

} // namespace

ClassRegistration::ClassRegistration(const ClassInfo& info) { classes().emplace(info.name, info); }

const ClassInfo* ClassInfo::find(const std::string& name) {
  const auto found = classes().find(name);
  return found == classes().end() ? nullptr : &found->second;
}

const ClassInfo& ClassInfo::named(const std::string& name) {
  const ClassInfo* info = find(name);
  if (info == nullptr) {
    throwWith<dueca::DataObjectClassNotFound>(
        "there is no channel class `" + name +
        "`; list its `.dco` file in the module's `comm-objects.lst`");
  }
  return *info;
}

const ClassInfo* ClassInfo::parent() const {
  return parent_name == nullptr ? nullptr : find(parent_name);
}

void* ClassInfo::asAncestor(void* object, uint32_t ancestor_magic) const {
  if (magic == ancestor_magic) {
    return object;
  }
  const ClassInfo* base = parent();
  return base == nullptr ? nullptr : base->asAncestor(to_parent(object), ancestor_magic);
}

size_t ClassInfo::memberCount() const {
  size_t own = 0;
  while (own_members[own] != nullptr) {
    ++own;
  }
  return inheritedCount(*this) + own;
}

const char* ClassInfo::memberName(size_t index) const {
  if (index >= memberCount()) {
    throwWith<dueca::DataClassMemberNotFound>("`" + std::string(name) + "` has no member number " +
                                              std::to_string(index));
  }
  const size_t inherited = inheritedCount(*this);
  return index < inherited ? parent()->memberName(index) : own_members[index - inherited];
}

size_t ClassInfo::memberIndex(const std::string& member_name) const {
  // A child's member hides one of the same name in its parent.
  for (size_t index = memberCount(); index-- > 0;) {
    if (member_name == memberName(index)) {
      return index;
    }
  }
  throwWith<dueca::DataClassMemberNotFound>("`" + std::string(name) + "` has no member `" +
                                            member_name + "`");
}

Value ClassInfo::member(void* object, size_t index) const {
  // This throws for an index past the end.
  memberName(index);
  const size_t inherited = inheritedCount(*this);
  return index < inherited ? parent()->member(to_parent(object), index)
                           : own_member(object, index - inherited);
}

std::string unsendableMember(const ClassInfo& info, const void* object) {
  for (size_t index = 0; index < info.memberCount(); ++index) {
    std::string path = info.memberName(index);
    if (findUnsendable(info.member(const_cast<void*>(object), index), path)) {
      return path;
    }
  }
  return "";
}

} // namespace dueca_layer

using dueca_layer::ClassInfo;
using dueca_layer::Form;

namespace dueca {

namespace {

MemberArity arityOf(Form form) {
  switch (form) {
  case Form::FixedRow: return FixedIterable;
  case Form::Row:
  case Form::Optional: return Iterable;
  case Form::Map: return Mapped;
  default: return Single;
  }
}

} // namespace

CommObjectMemberAccessBase::CommObjectMemberAccessBase(const char* name,
                                                       const dueca_layer::Value& member)
    : _name(name), _arity(arityOf(member.access->form())), _element(member.access->element()),
      _size(_arity == Single || _arity == FixedIterable ? member.access->size(member) : 0) {}

DataClassRegistry& DataClassRegistry::single() {
  static DataClassRegistry registry;
  return registry;
}

std::string DataClassRegistry::getParent(const std::string& name) const {
  const char* parent = getEntry(name)->parent_name;
  return parent == nullptr ? "" : parent;
}

bool DataClassRegistry::isCompatible(const std::string& wanted, const std::string& written) const {
  const ClassInfo* info = getEntry(written);
  while (info != nullptr && wanted != info->name) {
    info = info->parent();
  }
  return info != nullptr;
}

CommObjectMemberAccessBasePtr DataClassRegistry::getMemberAccessor(Entry entry,
                                                                   size_t index) const {
  const dueca_layer::AnyObject example(*entry);
  return std::make_shared<CommObjectMemberAccessBase>(entry->memberName(index),
                                                      entry->member(example.address(), index));
}

} // namespace dueca

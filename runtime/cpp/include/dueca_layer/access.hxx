// The `Access` of every type that a member can have. Only the sources of channel classes need it.
#pragma once

#include "class_names.hxx"
#include "packing.hxx"
#include "reflection.hxx"
#include "script_creatable.hxx"

namespace dueca_layer {

bool isUtf8(const std::string& text);
Scalar numberIn(const Scalar& scalar);

template <class T, class = void> class AccessTo;

template <class T> const Access& accessTo() {
  static const AccessTo<T> access{};
  return access;
}

template <class T> Value valueOf(T& value) { return {&accessTo<T>(), &value, 0}; }

template <class T, Form F> class TypedAccess : public Access {
public:
  Form form() const override { return F; }
  const char* name() const override { return NameOf<T>::get(); }

protected:
  ~TypedAccess() = default;
  static T& of(const Value& value) { return *static_cast<T*>(value.address); }
};

template <class T, Form F> class CopyingAccess : public TypedAccess<T, F> {
public:
#ifdef DUECA_LAYER_HAS_BOOST
  void toAny(const Value& value, void* any) const override {
    *static_cast<boost::any*>(any) = this->of(value);
  }

  bool fromAny(const Value& value, const void* any) const override {
    const T* given = boost::any_cast<T>(static_cast<const boost::any*>(any));
    if (given != nullptr) {
      this->of(value) = *given;
    }
    return given != nullptr;
  }
#endif

protected:
  ~CopyingAccess() = default;
};

/// A type that only C++ code defines has no parts that the layer knows.
template <class T, class> class AccessTo final : public CopyingAccess<T, Form::Scalar> {};

template <class T>
class AccessTo<T, EnableIf<std::is_arithmetic<T>::value>> final
    : public CopyingAccess<T, Form::Scalar> {
public:
  Scalar get(const Value& value) const override {
    Scalar scalar;
    if (std::is_same<T, char>::value) {
      scalar.text.assign(1, static_cast<char>(this->of(value)));
    } else if (std::is_floating_point<T>::value) {
      scalar.kind = std::is_same<T, float>::value ? Scalar::Float : Scalar::Double;
      scalar.real = static_cast<double>(this->of(value));
    } else {
      const Scalar::Kind of_number = std::is_signed<T>::value ? Scalar::Signed : Scalar::Unsigned;
      scalar.kind = std::is_same<T, bool>::value ? Scalar::Bool : of_number;
      scalar.integer = static_cast<int64_t>(+this->of(value));
    }
    return scalar;
  }

  void set(const Value& value, const Scalar& scalar) const override {
    if (std::is_same<T, char>::value && scalar.kind == Scalar::Text) {
      this->of(value) = static_cast<T>(scalar.text.c_str()[0]);
      return;
    }
    const Scalar number = numberIn(scalar);
    const bool is_real = number.kind == Scalar::Float || number.kind == Scalar::Double;
    this->of(value) = is_real ? static_cast<T>(number.real) : static_cast<T>(number.integer);
  }
};

template <class T> class TextAccess : public CopyingAccess<T, Form::Scalar> {
public:
  Scalar get(const Value& value) const override {
    Scalar scalar;
    scalar.text = this->of(value);
    return scalar;
  }
  void set(const Value& value, const Scalar& scalar) const override {
    this->of(value) = scalar.toText();
  }
  bool isSendable(const Value& value) const override { return isUtf8(this->of(value)); }

protected:
  ~TextAccess() = default;
};

template <> class AccessTo<std::string> final : public TextAccess<std::string> {};
template <> class AccessTo<dueca::smartstring> final : public TextAccess<dueca::smartstring> {};
template <unsigned N>
class AccessTo<dueca::Dstring<N>> final : public TextAccess<dueca::Dstring<N>> {};

template <class E>
class AccessTo<E, EnableIf<IsListedEnum<E>::value>> final : public CopyingAccess<E, Form::Enum> {
public:
  Scalar get(const Value& value) const override {
    Scalar scalar;
    scalar.integer = numberOf(this->of(value));
    scalar.text = EnumOf<E>::table().nameOf(scalar.integer);
    return scalar;
  }
  void set(const Value& value, const Scalar& scalar) const override {
    const bool is_name = scalar.kind == Scalar::Text;
    this->of(value) =
        static_cast<E>(is_name ? EnumOf<E>::table().numberOf(scalar.text) : scalar.integer);
  }
  bool isSendable(const Value& value) const override {
    return EnumOf<E>::table().find(numberOf(this->of(value))) != nullptr;
  }
};

template <class T>
class AccessTo<T, EnableIf<IsChannelClass<T>::value>> final
    : public CopyingAccess<T, Form::Object> {};

template <class Row, Form F> class RowAccess : public TypedAccess<Row, F> {
public:
  const Access& element() const override { return accessTo<typename Row::value_type>(); }
  size_t size(const Value& row) const override { return this->of(row).size(); }
  void resize(const Value& row, size_t size) const override { this->of(row).resize(size); }
  Value at(const Value& row, size_t index) const override {
    return valueOf(*std::next(this->of(row).begin(), static_cast<std::ptrdiff_t>(index)));
  }

protected:
  ~RowAccess() = default;
};

template <size_t N, class T>
class AccessTo<dueca::fixvector<N, T>> final
    : public RowAccess<dueca::fixvector<N, T>, Form::FixedRow> {};
template <size_t N, class T, int A, unsigned B>
class AccessTo<dueca::fixvector_withdefault<N, T, A, B>> final
    : public RowAccess<dueca::fixvector_withdefault<N, T, A, B>, Form::FixedRow> {};
template <size_t N, class T>
class AccessTo<dueca::limvector<N, T>> final : public RowAccess<dueca::limvector<N, T>, Form::Row> {
};
template <class T>
class AccessTo<dueca::varvector<T>> final : public RowAccess<dueca::varvector<T>, Form::Row> {};
template <class T>
class AccessTo<std::vector<T>> final : public RowAccess<std::vector<T>, Form::Row> {};
template <class T>
class AccessTo<std::list<T>> final : public RowAccess<std::list<T>, Form::Row> {};

template <> const Access& accessTo<std::vector<bool>>();

template <class A, class B>
class AccessTo<std::pair<A, B>> final : public TypedAccess<std::pair<A, B>, Form::FixedRow> {
public:
  const Access& element() const override { return accessTo<A>(); }
  size_t size(const Value& /*pair*/) const override { return 2; }
  Value at(const Value& pair, size_t index) const override {
    return index == 0 ? valueOf(this->of(pair).first) : valueOf(this->of(pair).second);
  }
};

template <class T>
class AccessTo<dueca::fix_optional<T>> final
    : public TypedAccess<dueca::fix_optional<T>, Form::Optional> {
public:
  const Access& element() const override { return accessTo<T>(); }
  size_t size(const Value& optional) const override { return this->of(optional).valid ? 1 : 0; }
  void resize(const Value& optional, size_t size) const override {
    if (size > 1) {
      throw dueca::indexexception();
    }
    this->of(optional).valid = size == 1;
  }
  Value at(const Value& optional, size_t /*index*/) const override {
    return valueOf(this->of(optional).value);
  }
};

template <class Key, class T>
class AccessTo<std::map<Key, T>> final : public TypedAccess<std::map<Key, T>, Form::Map> {
public:
  const Access& element() const override { return accessTo<T>(); }
  size_t size(const Value& map) const override { return this->of(map).size(); }
  Value at(const Value& map, size_t index) const override {
    return valueOf(item(map, index).second);
  }
  Value keyAt(const Value& map, size_t index) const override {
    return valueOf(const_cast<Key&>(item(map, index).first));
  }

  Value insert(const Value& map, void (*fill)(const Value&, const void*),
               const void* from) const override {
    Key key = Key();
    fill(valueOf(key), from);
    return valueOf(this->of(map)[key]);
  }

private:
  std::pair<const Key, T>& item(const Value& map, size_t index) const {
    return *std::next(this->of(map).begin(), static_cast<std::ptrdiff_t>(index));
  }
};

/// Has the functions of a `ClassInfo` for the class `T`.
template <class T> struct ClassFunctions {
  template <class Parent> static void* toParent(void* object) {
    return static_cast<Parent*>(static_cast<T*>(object));
  }
  static void* create() { return new T(); }
  static void pack(dueca::AmorphStore& store, const void* object) {
    static_cast<const T*>(object)->packData(store);
  }
  static void unpack(dueca::AmorphReStore& store, void* object) {
    static_cast<T*>(object)->unPackData(store);
  }

  /// An `Extra` file may add virtual methods without a virtual destructor, and the type is exact.
  static void destroy(void* object) {
    static_cast<T*>(object)->T::~T();
    ::operator delete(object);
  }

  static dueca::ScriptCreatable* hold(dueca::AmorphReStore& store) {
    std::unique_ptr<dueca::ScriptCreatableDataHolder<T>> holder(
        new dueca::ScriptCreatableDataHolder<T>());
    holder->data().unPackData(store);
    return holder.release();
  }

  static ClassInfo describe(const char* const* own_members, Value (*own_member)(void*, size_t)) {
    return {T::classname, T::magic_check_number,
            nullptr,      own_members,
            own_member,   nullptr,
            &create,      &destroy,
            &pack,        &unpack,
            nullptr};
  }
};

} // namespace dueca_layer

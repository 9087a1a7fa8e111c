// The strings that channel classes have, besides `std::string`.
#pragma once

#include "store.hxx"

namespace dueca {

/// A string of at most `N - 1` bytes that needs no heap. A longer text is cut to fit.
template <unsigned N> class Dstring {
public:
  using value_type = char;

  Dstring() = default;
  Dstring(const char* text) { assign(text, text == nullptr ? 0 : std::strlen(text)); }
  Dstring(const std::string& text) { assign(text.data(), text.size()); }
  template <unsigned M> Dstring(const Dstring<M>& text) : Dstring(text.c_str()) {}
  Dstring(AmorphReStore& store) { unPackData(store); }

  const char* c_str() const { return _text; }
  const char* data() const { return _text; }
  char* data() { return _text; }
  size_t size() const { return std::strlen(_text); }
  size_t length() const { return size(); }
  size_t max_size() const { return N - 1; }
  bool empty() const { return _text[0] == 0; }
  void clear() { _text[0] = 0; }
  const char* begin() const { return _text; }
  const char* end() const { return _text + size(); }
  char operator[](size_t index) const { return _text[index]; }
  char& operator[](size_t index) { return _text[index]; }
  operator std::string() const { return _text; }

  Dstring& operator+=(const std::string& text) { return *this = _text + text; }
  Dstring operator+(const std::string& text) const { return _text + text; }

  void packData(AmorphStore& store) const { store.packData(_text, size() + 1); }
  void unPackData(AmorphReStore& store) {
    size_t length = 0;
    for (char next = *store.take(1); next != 0; next = *store.take(1)) {
      if (length < N - 1) {
        _text[length++] = next;
      }
    }
    _text[length] = 0;
  }
  std::ostream& print(std::ostream& out) const { return out << _text; }

private:
  void assign(const char* text, size_t length) {
    size_t kept = std::min<size_t>(length, N - 1);
    // Half a UTF-8 character could not be sent.
    while (kept > 0 && kept < length && (static_cast<unsigned char>(text[kept]) & 0xc0U) == 0x80U) {
      --kept;
    }
    std::copy_n(text, kept, _text);
    _text[kept] = 0;
  }

  char _text[N] = {};
};

#define DUECA_LAYER_COMPARE_STRINGS(op)                                                            \
  template <unsigned N, unsigned M> bool operator op(const Dstring<N>& a, const Dstring<M>& b) {   \
    return std::strcmp(a.c_str(), b.c_str()) op 0;                                                 \
  }                                                                                                \
  template <unsigned N> bool operator op(const Dstring<N>& a, const char* b) {                     \
    return std::strcmp(a.c_str(), b) op 0;                                                         \
  }                                                                                                \
  template <unsigned N> bool operator op(const char* a, const Dstring<N>& b) {                     \
    return std::strcmp(a, b.c_str()) op 0;                                                         \
  }                                                                                                \
  template <unsigned N> bool operator op(const Dstring<N>& a, const std::string& b) {              \
    return a.c_str() op b;                                                                         \
  }                                                                                                \
  template <unsigned N> bool operator op(const std::string& a, const Dstring<N>& b) {              \
    return a op b.c_str();                                                                         \
  }
DUECA_LAYER_COMPARE_STRINGS(==)
DUECA_LAYER_COMPARE_STRINGS(!=)
DUECA_LAYER_COMPARE_STRINGS(<)
DUECA_LAYER_COMPARE_STRINGS(>)
#undef DUECA_LAYER_COMPARE_STRINGS

template <unsigned N> std::string operator+(const std::string& start, const Dstring<N>& end) {
  return start + end.c_str();
}

template <unsigned N> std::ostream& operator<<(std::ostream& out, const Dstring<N>& text) {
  return text.print(out);
}

template <unsigned N> std::istream& operator>>(std::istream& in, Dstring<N>& text) {
  std::string word;
  in >> word;
  text = word;
  return in;
}

/// A string that can hold the JSON or XML form of an object. `text_forms.hxx` defines the methods.
class smartstring : public std::string {
public:
  using std::string::string;
  using std::string::operator=;
  smartstring() = default;
  smartstring(const std::string& text) : std::string(text) {}

  class json_string_writer;

  template <class T> void encodejson(const T& object);
  template <class T> void decodejson(T& object) const;
  template <class T> void encodexml(const T& object);
  template <class T> void decodexml(T& object) const;
};

} // namespace dueca

template <unsigned N> void packData(dueca::AmorphStore& store, const dueca::Dstring<N>& text) {
  text.packData(store);
}
template <unsigned N> void unPackData(dueca::AmorphReStore& store, dueca::Dstring<N>& text) {
  text.unPackData(store);
}

using vstring = std::string;
using string8 = dueca::Dstring<8>;
using string16 = dueca::Dstring<16>;
using string32 = dueca::Dstring<32>;
using string40 = dueca::Dstring<40>;
using string64 = dueca::Dstring<64>;
using string128 = dueca::Dstring<128>;

// The standard headers that modules count on, and the libraries that the layer uses if they are
// there.
#pragma once

#include <algorithm>
#include <cassert>
#include <cinttypes>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <limits>
#include <list>
#include <map>
#include <memory>
#include <sstream>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <typeinfo>
#include <utility>
#include <vector>

#if __has_include(<boost/any.hpp>)
#define DUECA_LAYER_HAS_BOOST 1
#include <boost/any.hpp>
#include <boost/intrusive_ptr.hpp>
#include <boost/scoped_ptr.hpp>
#include <boost/smart_ptr/intrusive_ref_counter.hpp>
#endif

/// DUECA's names are in this namespace.
namespace dueca {}

/// The layer's own names are in this one, so that `using namespace dueca` does not bring them
/// along.
namespace dueca_layer {

template <bool Condition, class T = void>
using EnableIf = typename std::enable_if<Condition, T>::type;

template <class...> struct MakeVoid { using Type = void; };

/// Lets a type of several words, such as `unsigned int`, be constructed.
template <class T> using Same = T;

/// Takes the arguments that a method of a class without members has no use for.
template <class... Unused> void ignore(const Unused&... /*arguments*/) {}

/// Makes a `static_assert` fail only when its template is used.
template <class> struct Never : std::false_type {};

/// A base for a class whose address the runtime holds.
class NotCopyable {
public:
  NotCopyable(const NotCopyable&) = delete;
  NotCopyable& operator=(const NotCopyable&) = delete;

protected:
  NotCopyable() = default;
  ~NotCopyable() = default;
};

/// Whether `T` is a channel class: one from a `.dco` file, or one of DUECA's own.
template <class T, class = void> struct IsChannelClass : std::false_type {};
template <class T>
struct IsChannelClass<T, typename MakeVoid<decltype(T::magic_check_number)>::Type>
    : std::true_type {};

/// Computes the magic number of a built-in class from its name and its members' types and names.
constexpr uint32_t magicOf(const char* text, uint32_t hash = 0) {
  return *text == 0 ? hash
                    : magicOf(text + 1,
                              ((hash >> 1U) | (hash << 31U)) ^ static_cast<unsigned char>(*text));
}

} // namespace dueca_layer

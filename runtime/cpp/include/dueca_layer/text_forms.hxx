// The JSON and XML forms of objects. The functions on RapidJSON's types need that library.
#pragma once

#include "boundary.hxx"
#include "members.hxx"
#include "strings.hxx"

#if __has_include(<rapidjson/document.h>)
#define DUECA_LAYER_HAS_RAPIDJSON 1
#include <rapidjson/document.h>
#include <rapidjson/stringbuffer.h>
#include <rapidjson/writer.h>
#endif

namespace dueca_layer {

std::string toText(const dueca::CommObjectReader& object, DuecaTextForm form);
/// Members that the text lacks keep their values. What does not fit is skipped with a warning.
void fromText(const dueca::CommObjectWriter& object, DuecaTextForm form, const std::string& text);

} // namespace dueca_layer

namespace dueca {

template <class T> void smartstring::encodejson(const T& object) {
  *this = dueca_layer::toText(object, DuecaCompactJson);
}
template <class T> void smartstring::decodejson(T& object) const {
  dueca_layer::fromText(object, DuecaCompactJson, *this);
}
template <class T> void smartstring::encodexml(const T& object) {
  *this = dueca_layer::toText(object, DuecaXmlText);
}
template <class T> void smartstring::decodexml(T& object) const {
  dueca_layer::fromText(object, DuecaXmlText, *this);
}

} // namespace dueca

#ifdef DUECA_LAYER_HAS_RAPIDJSON

namespace dueca_layer {

template <class Writer>
void writeJson(Writer& writer, const dueca::CommObjectReader& object, DuecaTextForm form) {
  const std::string text = toText(object, form);
  writer.RawValue(text.data(), text.size(), rapidjson::kObjectType);
}

/// As the first base of a writer, it exists before the writer that points to it.
struct JsonBuffer {
  rapidjson::StringBuffer buffer;
};

} // namespace dueca_layer

namespace dueca {

using JValue = rapidjson::Value;
using JDocument = rapidjson::Document;

/// Fills a string when it goes.
class smartstring::json_string_writer : dueca_layer::JsonBuffer,
                                        public rapidjson::Writer<rapidjson::StringBuffer> {
public:
  json_string_writer(std::string& target) : Writer(buffer), _target(target) {}
  ~json_string_writer() { _target.assign(buffer.GetString(), buffer.GetSize()); }

private:
  std::string& _target;
};

/// Writes `NaN` and `Infinity` as such.
template <class Writer> void DCOtoJSONcompact(Writer& writer, const CommObjectReader& object) {
  dueca_layer::writeJson(writer, object, DuecaCompactJson);
}
/// Writes only what standard JSON has.
template <class Writer> void DCOtoJSONstrict(Writer& writer, const CommObjectReader& object) {
  dueca_layer::writeJson(writer, object, DuecaStrictJson);
}
template <class Writer>
void DCOtoJSONcompact(Writer& writer, const char* class_name, const void* object) {
  DCOtoJSONcompact(writer, CommObjectReader(class_name, object));
}
template <class Writer>
void DCOtoJSONstrict(Writer& writer, const char* class_name, const void* object) {
  DCOtoJSONstrict(writer, CommObjectReader(class_name, object));
}
template <class Writer, class T> void dco_to_json(Writer& writer, const T& object) {
  DCOtoJSONcompact(writer, CommObjectReader(object));
}

void JSONtoDCO(const JValue& value, const CommObjectWriter& object);
inline void JSONtoDCO(const JValue& value, const char* class_name, void* object) {
  JSONtoDCO(value, CommObjectWriter(class_name, object));
}
template <class T> void json_to_dco(const JValue& value, T& object) {
  JSONtoDCO(value, CommObjectWriter(object));
}

} // namespace dueca

#endif

// The plain C interface between the C++ layer and the runtime.
//
// The functions named `dueca_cpp_…` are the layer's, and the crate `dueca-cpp` has all others. No
// exception or panic crosses it. A function that fails returns false or null, and leaves its reason
// with `dueca_set_error`. Bytes that a function returns last until that thread's next call.
#pragma once

#include <stddef.h>
#include <stdint.h>

extern "C" {

struct DuecaActivity;
struct DuecaClass;
struct DuecaModule;
struct DuecaNotice;
struct DuecaReader;
struct DuecaRecorder;
struct DuecaTrigger;
struct DuecaWatcher;
struct DuecaWriter;

struct DuecaBytes {
  const char* data;
  size_t size;
};

struct DuecaSpan {
  uint32_t start;
  uint32_t end;
};

struct DuecaId {
  uint8_t location;
  uint16_t object;
};

struct DuecaPriority {
  int32_t level;
  int32_t order;
};

/// Runs C++ code for a span. It returns false if an exception has come out of that.
typedef bool (*DuecaCallback)(void* object, DuecaSpan time);

// The node

struct DuecaClock {
  double granule;
  uint32_t increment;
  uint32_t compatible_increment;
  uint32_t now;
  int32_t highest_level;
  bool is_real_time;
};

struct DuecaLogPoint {
  const char* file;
  uint32_t line;
  uint8_t level;
  uint8_t category;
  bool is_on_by_default;
};

void dueca_set_error(DuecaBytes text);
DuecaBytes dueca_error(void);
bool dueca_clock(DuecaClock* clock);
int64_t dueca_microseconds_since(uint32_t tick);
void dueca_set_exit_status(int32_t status);
void dueca_quit(uint32_t tick);
/// Hints that the present run uses this memory, so that it can be fetched early in later cycles.
void dueca_uses(const void* address, size_t bytes);
bool dueca_log_is_on(const DuecaLogPoint* point);
void dueca_log(const DuecaLogPoint* point, DuecaBytes text);

// Modules

enum DuecaKind : uint8_t { DuecaSimulationKind, DuecaHardwareKind, DuecaObjectKind };

enum DuecaShape : uint8_t {
  DuecaBool,
  DuecaInt,
  DuecaUint32,
  DuecaUint16,
  DuecaNumber,
  DuecaText,
  DuecaIntList,
  DuecaNumberList,
  DuecaTextList,
  DuecaTime,
  DuecaPrioritySpec,
  DuecaObject
};

enum DuecaCall : uint8_t {
  DuecaComplete,
  DuecaIsInitialPrepared,
  DuecaIsPrepared,
  DuecaInitialStart,
  DuecaStart,
  DuecaStop,
  DuecaFinalStop,
  DuecaDestroy
};

enum DuecaAnswer : uint8_t { DuecaNo, DuecaYes, DuecaThrown };

enum DuecaCoding : uint8_t { DuecaRaw, DuecaJson, DuecaXml, DuecaFloats, DuecaDoubles };

struct DuecaType {
  DuecaBytes name;
  DuecaBytes scheme_name;
  DuecaBytes description;
  DuecaKind kind;
  /// The first parameters are those that the constructor takes.
  size_t positional_count;
  size_t parameter_count;
};

struct DuecaParameter {
  DuecaBytes name;
  DuecaBytes description;
  DuecaShape shape;
};

/// A script's value. Its parameter's shape says which fields count.
struct DuecaValue {
  double number;
  DuecaBytes text;
  const DuecaValue* items;
  size_t count;
  DuecaSpan time;
  DuecaPriority priority;
  void* object;
};

struct DuecaNewModule {
  DuecaModule* handle;
  DuecaId id;
  DuecaBytes entity;
  DuecaBytes part;
  DuecaPriority priority;
};

bool dueca_cpp_type(size_t type, DuecaType* result);
void dueca_cpp_parameter(size_t type, size_t index, DuecaParameter* result);
/// `module` is null for a script's object, and `arguments` for a module.
void* dueca_cpp_create(size_t type, const DuecaNewModule* module, const DuecaValue* arguments);
/// Makes the object that holds a script's value of a class with `(Option ScriptCreatable)`.
void* dueca_cpp_hold(DuecaBytes class_name, DuecaBytes packed);
DuecaAnswer dueca_cpp_set(size_t type, void* instance, size_t index, const DuecaValue* value);
DuecaAnswer dueca_cpp_call_module(void* module, DuecaCall call, uint32_t tick);
DuecaAnswer dueca_cpp_call_object(void* object, DuecaCall call);
bool dueca_cpp_save(void* module, uint32_t tick, DuecaCoding* coding, DuecaBytes* data);
bool dueca_cpp_load(void* module, uint32_t tick, DuecaCoding coding, DuecaBytes data);

/// Returns the module whose code this thread is running, or else any.
DuecaId dueca_present_module(void);
uint8_t dueca_module_state(const DuecaModule* module);
void dueca_module_has_state(const DuecaModule* module);
/// Returns a `SimulationState::Type`. With `confirms`, a transition ends at once.
uint8_t dueca_module_check_state(const DuecaModule* module, DuecaSpan time, bool confirms);
void dueca_module_transition_complete(const DuecaModule* module);
bool dueca_module_snapshot_now(const DuecaModule* module);
void dueca_module_fault(DuecaId module, DuecaBytes text);
bool dueca_node_wide_error(void);

// Triggers and activities

enum DuecaTriggerKind : uint8_t {
  DuecaManual,
  DuecaTicker,
  DuecaAll,
  DuecaAny,
  DuecaPeriodic,
  DuecaAperiodic,
  DuecaWarp,
  DuecaRegulator,
  DuecaGreedyRegulator
};

DuecaTrigger* dueca_trigger_new(DuecaTriggerKind kind, DuecaBytes name, DuecaSpan grid);
void dueca_trigger_free(DuecaTrigger* trigger);
DuecaBytes dueca_trigger_name(const DuecaTrigger* trigger);
bool dueca_trigger_add(const DuecaTrigger* trigger, const DuecaTrigger* term);
bool dueca_trigger_remove(const DuecaTrigger* trigger, const DuecaTrigger* term);
void dueca_trigger_pull(const DuecaTrigger* trigger, DuecaSpan time);
void dueca_trigger_warp(const DuecaTrigger* trigger, int32_t ticks);
/// Books an aperiodic alarm. A null `tick` stands for the one after the last request.
bool dueca_trigger_request(const DuecaTrigger* trigger, const uint32_t* tick);
enum DuecaGridChange : uint8_t { DuecaReplaceGrid, DuecaChangeGrid, DuecaChangePeriod };
bool dueca_trigger_set_grid(const DuecaTrigger* trigger, DuecaGridChange change, DuecaSpan grid);

enum DuecaOrder : uint8_t {
  DuecaSwitchOn,
  DuecaSwitchOff,
  DuecaSwitchWork,
  DuecaSwitchSafe,
  DuecaSetGrid,
  DuecaResetError,
  DuecaCriticalError,
  DuecaBeginWait,
  DuecaEndWait,
  DuecaReportAnomaly
};

struct DuecaRunInfo {
  uint32_t backlog;
  bool is_first;
  bool is_last;
  bool is_braking;
  bool is_working;
  bool is_first_work;
  bool is_last_work;
  bool is_stopped_by_error;
};

/// Only a critical activity has a `safe` body.
DuecaActivity* dueca_activity_new(DuecaId owner, DuecaBytes name, DuecaPriority priority,
                                  void* object, DuecaCallback work, DuecaCallback safe);
/// Waits for a run on another thread, and gives a critical activity that was at work its safe run.
void dueca_activity_free(DuecaActivity* activity);
void dueca_activity_order(const DuecaActivity* activity, DuecaOrder order, DuecaSpan time);
/// A null `trigger` clears it.
void dueca_activity_set_trigger(const DuecaActivity* activity, const DuecaTrigger* trigger);
void dueca_activity_set_priority(const DuecaActivity* activity, DuecaPriority priority);
void dueca_activity_check_timing(const DuecaActivity* activity, uint32_t warning, uint32_t critical,
                                 uint32_t runs);
DuecaRunInfo dueca_activity_info(const DuecaActivity* activity);

// Channels. The numbers of the options are those of the enums in `dueca::Channel`.

struct DuecaTokenOptions {
  DuecaId owner;
  DuecaBytes channel;
  DuecaBytes class_name;
  DuecaBytes label;
  uint16_t entry;
  uint8_t aspect;
  uint8_t arity;
  uint8_t mode;
  uint8_t packing;
  uint8_t transport;
  double seconds;
  /// For a reader this is the depth, if it is above 0, and for a writer the reservations.
  uint32_t count;
};

struct DuecaEntry {
  uint16_t id;
  uint32_t creation;
  DuecaBytes class_name;
  uint32_t magic;
  DuecaBytes label;
  uint8_t aspect;
  uint8_t arity;
  uint8_t packing;
  uint8_t transport;
  DuecaId origin;
};

struct DuecaItem {
  DuecaBytes packed;
  const DuecaClass* written_class;
  DuecaSpan time;
  uint16_t entry;
  DuecaId origin;
};

enum DuecaSelector : uint8_t { DuecaMatching, DuecaOrEarlier, DuecaJoined, DuecaLatest };

enum DuecaQuestion : uint8_t {
  DuecaIsValid,
  DuecaSelectFirst,
  DuecaSelectNext,
  DuecaHaveEntry,
  DuecaIsSerial,
  DuecaCountVisible,
  DuecaHaveVisible,
  DuecaCountVisibleInEntry,
  DuecaFlushOne,
  DuecaFlushOlder,
  DuecaFlushAll
};

enum DuecaWriteResult : uint8_t { DuecaWritten, DuecaBadBytes, DuecaNotWritten };

/// Names the class itself at depth 0, then its parent, and so on. Past the root it is empty.
DuecaBytes dueca_class_name(const DuecaClass* written_class, size_t depth);

DuecaReader* dueca_reader_new(const DuecaTokenOptions* options, DuecaId* channel);
void dueca_reader_free(DuecaReader* reader);
DuecaTrigger* dueca_reader_trigger(const DuecaReader* reader);
bool dueca_reader_read(const DuecaReader* reader, DuecaSelector selector, uint32_t tick,
                       DuecaItem* item);
uint32_t dueca_reader_ask(const DuecaReader* reader, DuecaQuestion question, uint32_t tick);
bool dueca_reader_entry(const DuecaReader* reader, DuecaEntry* entry);
DuecaSpan dueca_reader_data_time(const DuecaReader* reader, bool is_latest);

DuecaWriter* dueca_writer_new(const DuecaTokenOptions* options, DuecaId* channel);
void dueca_writer_free(DuecaWriter* writer);
bool dueca_writer_entry(const DuecaWriter* writer, DuecaEntry* entry);
DuecaWriteResult dueca_writer_write(const DuecaWriter* writer, DuecaSpan time, DuecaBytes packed);

/// Has `callback` called on level 0 after each change of the node's tokens, but not before the C++
/// code that this thread is running has returned. That ends with `dueca_notice_free`.
DuecaNotice* dueca_notice_new(DuecaId owner, void* object, DuecaCallback callback);
void dueca_notice_free(DuecaNotice* notice);

DuecaWatcher* dueca_watcher_new(DuecaBytes channel);
void dueca_watcher_free(DuecaWatcher* watcher);
bool dueca_watcher_next(const DuecaWatcher* watcher, DuecaEntry* entry, bool* is_added);

// Recorders and text forms

DuecaRecorder* dueca_recorder_new(DuecaId owner, DuecaBytes key, DuecaBytes class_name,
                                  bool is_stream);
void dueca_recorder_free(DuecaRecorder* recorder);
bool dueca_recorder_record(const DuecaRecorder* recorder, DuecaSpan time, DuecaBytes packed);
DuecaAnswer dueca_recorder_replay(const DuecaRecorder* recorder, DuecaSpan time, DuecaItem* item);

enum DuecaTextForm : uint8_t { DuecaCompactJson, DuecaStrictJson, DuecaXmlText };
bool dueca_to_text(DuecaBytes class_name, DuecaTextForm form, DuecaBytes packed, DuecaBytes* text);
/// Changes the members of `packed` that `text` has, and gives the result packed again.
bool dueca_from_text(DuecaBytes class_name, DuecaTextForm form, DuecaBytes text,
                     DuecaBytes* packed);
}

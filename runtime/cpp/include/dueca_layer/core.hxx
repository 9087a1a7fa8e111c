// All that `dueca.h` declares. It has no using-directive and no log macro, so that it can be
// precompiled, and be read ahead of any source.
#pragma once

#include "channel_class.hxx"
#include "creators.hxx"
#include "locks.hxx"
#include "log.hxx"
#include "old_tokens.hxx"
#include "queue.hxx"
#include "recorder.hxx"
#include "text_forms.hxx"
#include "watcher.hxx"

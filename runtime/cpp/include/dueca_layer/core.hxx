// All that `dueca.h` and `dusime.h` declare. It has no using-directive and no log macro, so that it
// can be precompiled, and be read ahead of any source.
#pragma once

#include "creators.hxx"
#include "dusime_modules.hxx"
#include "locks.hxx"
#include "log.hxx"
#include "old_tokens.hxx"
#include "queue.hxx"
#include "recorder.hxx"
#include "text_forms.hxx"
#include "watcher.hxx"

// The program's arguments, which viewers declare for themselves and hand to their graphics library.
// The node's own flags would mean nothing to that library, so there is only the program's name.
#include <cerrno>

namespace {

int count = 1;
char* words[] = {program_invocation_name, nullptr};
char** first_word = words;

} // namespace

namespace dueca {

int* p_argc = &count;
char*** p_argv = &first_word;

} // namespace dueca

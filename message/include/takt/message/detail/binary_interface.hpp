#pragma once

/// The number of Takt's binary interface, which is also the number in its libraries' SONAMEs.
/// Components inline ring layouts and vtables, so any change to those needs a new number.
/// The build reads it from this line.
#define TAKT_DETAIL_BINARY_INTERFACE 2

#define TAKT_DETAIL_TEXT_NOW(word) #word
#define TAKT_DETAIL_TEXT(word) TAKT_DETAIL_TEXT_NOW(word)

// Every object file carries the number in an ELF note, where it can be read without running any
// code. The note's owner is "Takt" and its type is 1. Its form must never change.
// clang-format off
__asm__(".pushsection .note.takt, \"a\", %note\n"
        ".balign 4\n"
        ".long 5, 4, 1\n"
        ".asciz \"Takt\"\n"
        ".balign 4\n"
        ".long " TAKT_DETAIL_TEXT(TAKT_DETAIL_BINARY_INTERFACE) "\n"
        ".popsection");
// clang-format on

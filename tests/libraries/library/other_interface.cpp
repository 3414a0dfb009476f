// Has the marks that the headers of another binary interface leave, and says when its code runs.

#include <unistd.h>

#ifdef LATER
__asm__(
    ".pushsection .note.takt, \"a\", %note\n"
    ".balign 4\n"
    ".long 5, 4, 1\n"
    ".asciz \"Takt\"\n"
    ".balign 4\n"
    ".long 1000\n"
    ".popsection");
#endif

#ifdef UNLINKED
namespace takt {
class Component {
 public:
  Component();
};
}  // namespace takt

void make_a_component() {
  [[maybe_unused]] const takt::Component component;
}
#endif

[[maybe_unused]] static const auto announced = write(STDOUT_FILENO, "initialised\n", 12);

#ifdef PROGRAM
int main() {}
#endif

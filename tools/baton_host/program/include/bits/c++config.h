// Before C++20, std::string's members come ready-made from the library, where the checker can't see
// them. This is the library's switch for compiling them with the program.
#include_next <bits/c++config.h>

#undef _GLIBCXX_EXTERN_TEMPLATE
#define _GLIBCXX_EXTERN_TEMPLATE -1

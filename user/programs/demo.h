// What every program in the catalogue includes. A program keeps its own names `static`, because the
// ISO links all of them into one binary.
#pragma once

#include <assert.h>

#include <baton/baton.h>

#include "cast.h"
#include "sizes.h"
#include "stage.h"

using namespace baton::demo;

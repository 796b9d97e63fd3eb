// Everything in this folder at once. A C program gets the calls and the Section.
#pragma once

#include <baton/calls.h>
#include <baton/section.h>

#ifdef __cplusplus
#include <baton/channel.h>
#include <baton/checkpoint.h>
#include <baton/monitor.h>
#include <baton/mutex.h>
#include <baton/pool.h>
#include <baton/preemption.h>
#include <baton/process.h>
#include <baton/region.h>
#include <baton/rwlock.h>
#include <baton/semaphore.h>
#include <baton/shared.h>
#include <baton/sleep.h>
#include <baton/thread.h>
#endif

# The program behind `baton solve`: the kernel's own algorithm, built for the host.

SOLVE_SOURCES := $(wildcard tools/solve/*.cpp) kernel/deadlock/table.cpp
SOLVE_FLAGS := -std=c++20 -O2 $(WARNINGS) -Ikernel

$(BUILD)/solve: $(SOLVE_SOURCES:%=$(BUILD)/solver/%.o)
	$(CXX) $^ -o $@
$(BUILD)/solver/%.cpp.o: %.cpp tools/tools.mk
	@mkdir -p $(@D)
	$(CXX) $(SOLVE_FLAGS) -MMD -MP -c $< -o $@
-include $(wildcard $(SOLVE_SOURCES:%=$(BUILD)/solver/%.d))

EVERYTHING += $(BUILD)/solve

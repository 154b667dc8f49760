// Just enough of CUDA for g++. A block has a barrier and shared static memory, and blocks run one after another.
// Under ThreadSanitizer its threads are real ones. Otherwise they take turns on one thread, which is many times quicker.
#include <pthread.h>
#include <ucontext.h>

#include <cstddef>
#include <functional>
#include <memory>
#include <thread>
#include <utility>
#include <vector>

struct Index {
    unsigned x, y, z;
};
static thread_local Index threadIdx, blockIdx;
static Index blockDim, gridDim;

#define __global__
#define __device__
#define __shared__ static

#ifdef __SANITIZE_THREAD__
// Each kind of barrier is a pair, used in turn. With a single one, a quick thread can reach it again before a slow one
// has left it, and ThreadSanitizer then takes their accesses in between for ordered.
static pthread_barrier_t in_block[2], between_blocks[2];
static thread_local unsigned barriers_passed, blocks_ended;

[[maybe_unused]] static void __syncthreads() { pthread_barrier_wait(&in_block[barriers_passed++ % 2]); }
static void end_block() { pthread_barrier_wait(&between_blocks[blocks_ended++ % 2]); }

static void run_threads(const std::function<void()>& work) {
    pthread_barrier_t* const barriers[] = {in_block, in_block + 1, between_blocks, between_blocks + 1};
    for (auto barrier : barriers) pthread_barrier_init(barrier, nullptr, blockDim.x);
    std::vector<std::thread> block;
    for (unsigned own = 0; own < blockDim.x; ++own) {
        block.emplace_back([&work, own] {
            threadIdx = {own, 0, 0};
            work();
        });
    }
    for (auto& thread : block) thread.join();
    for (auto barrier : barriers) pthread_barrier_destroy(barrier);
}
#else
static std::vector<ucontext_t> turns;
static const std::function<void()>* current_work;

// The turn passes round the block, so it comes back when all the others have reached the barrier.
static void __syncthreads() {
    const Index own = threadIdx, block = blockIdx;
    threadIdx.x = (own.x + 1) % blockDim.x;
    if (threadIdx.x != own.x) swapcontext(&turns[own.x], &turns[threadIdx.x]);
    threadIdx = own;
    blockIdx = block;
}
static void end_block() { __syncthreads(); }

// The first thread to end does so after the last barrier, when the others have nothing left to do.
static void run_threads(const std::function<void()>& work) {
    constexpr std::size_t STACK = 1 << 16;
    const std::unique_ptr<char[]> stacks(new char[STACK * blockDim.x]);
    ucontext_t caller;
    current_work = &work;
    turns.resize(blockDim.x);
    for (unsigned own = 0; own < blockDim.x; ++own) {
        getcontext(&turns[own]);
        turns[own].uc_stack = {stacks.get() + STACK * own, 0, STACK};
        turns[own].uc_link = &caller;
        makecontext(&turns[own], [] { (*current_work)(); }, 0);
    }
    threadIdx = {0, 0, 0};
    swapcontext(&caller, &turns[0]);
}
#endif

[[maybe_unused]] static unsigned long long __umul64hi(unsigned long long a, unsigned long long b) {
    return static_cast<unsigned __int128>(a) * b >> 64;
}

template <typename... Parameters, std::size_t... I>
static void call(void (*kernel)(Parameters...), void** arguments, std::index_sequence<I...>) {
    kernel(*static_cast<Parameters*>(arguments[I])...);
}

template <typename... Parameters>
static void launch(void (*kernel)(Parameters...), const unsigned* grid, unsigned threads, void** arguments) {
    gridDim = {grid[0], grid[1], grid[2]};
    blockDim = {threads, 1, 1};
    run_threads([=] {
        // Backwards, so that a kernel cannot rely on the natural order of blocks.
        for (unsigned n = gridDim.x * gridDim.y * gridDim.z; n-- > 0;) {
            blockIdx = {n % gridDim.x, n / gridDim.x % gridDim.y, n / gridDim.x / gridDim.y};
            call(kernel, arguments, std::index_sequence_for<Parameters...>{});
            end_block();
        }
    });
}

#define EXPORT(name) \
    extern "C" void launch_##name(const unsigned* grid, unsigned threads, void** arguments) { \
        launch(name, grid, threads, arguments); \
    }

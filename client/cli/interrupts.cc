#include "client/cli/interrupts.h"

#include <semaphore.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <thread>

namespace precoder::cli {
namespace {

pid_t interruptible_process = 0;
std::atomic<int> interrupting_signal = 0;
sem_t interrupted;

void DieOf(int signal) {
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

void NoteInterrupt(int signal) {
  // A forked child has the handler, but not the thread.
  if (getpid() != interruptible_process) return DieOf(signal);
  interrupting_signal = signal;
  sem_post(&interrupted);
}

}  // namespace

void OnInterrupt(std::function<void()> last_words) {
  interruptible_process = getpid();
  sem_init(&interrupted, 0, 0);
  std::thread([last_words = std::move(last_words)] {
    TEMP_FAILURE_RETRY(sem_wait(&interrupted));
    last_words();
    DieOf(interrupting_signal);
  }).detach();
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    if (std::signal(signal, NoteInterrupt) == SIG_IGN) std::signal(signal, SIG_IGN);
  }
}

}  // namespace precoder::cli

// Included once for each SIMD target, hence Highway's toggled guard.
#if defined(PRECODER_CORE_DESIGN_MU_MIMO_DOWNLINK_RATE_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef PRECODER_CORE_DESIGN_MU_MIMO_DOWNLINK_RATE_INL_H_
#undef PRECODER_CORE_DESIGN_MU_MIMO_DOWNLINK_RATE_INL_H_
#else
#define PRECODER_CORE_DESIGN_MU_MIMO_DOWNLINK_RATE_INL_H_
#endif

// A LaneDownlink's objective and its gradient.
//
// A user receives A = H G. Stream s has the MMSE filter f_s and the mean square error e_s, and
// lowering e_s is worth w_s bits. Since the filter is optimal, it can be held fixed in the
// derivative, which by column k of A is
//
//   the sum over the user's streams s of 2 w_s f_s (delta_sk - f_s^H a_k).

#include <numbers>
#include <vector>

#include "core/design/mu_mimo/downlink_lanes.h"
#include "core/design/subband/equalizer-inl.h"

HWY_BEFORE_NAMESPACE();
namespace precoder::HWY_NAMESPACE {

// Whitens a user's noise and interference: L^-1, where L L^H is their covariance.
// `kRx` is for the compiler to unroll by, or 0 for any number up to kMostLaneStreams.
template <int kRx>
class LaneWhitener {
 public:
  // The columns of `a` from `own` to `own_end` are the user's, and the others interfere.
  HWY_INLINE LaneWhitener(LaneView a, int own, int own_end, Floats noise) : rx_(a.rows) {
    for (int i = 0; i < rx(); ++i) {
      for (int j = 0; j <= i; ++j) {
        Entries sum = Entries::Zero();
        for (int k = 0; k < own; ++k) sum = sum.PlusOuter(a[i][k], a[j][k]);
        for (int k = own_end; k < a.cols; ++k) sum = sum.PlusOuter(a[i][k], a[j][k]);
        for (int k = 0; k < j; ++k) sum = sum.PlusOuter(lower_[i][k] * Splat(-1.0f), lower_[j][k]);
        if (j < i) lower_[i][j] = sum * inverses_[j];
        // Rounding can take the interference's pivot below zero.
        if (j == i) inverses_[i] = InverseRoot(noise + hn::Max(sum.re, Zeros<float>()));
      }
    }
  }

  // Multiplies by L^-1.
  HWY_INLINE void Whiten(LaneView b) const {
    for (int i = 0; i < rx(); ++i) {
      for (int s = 0; s < b.cols; ++s) {
        Entries sum = Entries::Zero();
        for (int k = 0; k < i; ++k) sum = sum.Plus(lower_[i][k], b[k][s]);
        b[i][s] = b[i][s].Plus(Splat(-1.0f), sum) * inverses_[i];
      }
    }
  }

  // Multiplies by L^-H, which turns filters for the whitened signal into filters for the raw one.
  HWY_INLINE void PullBack(LaneView f) const {
    for (int i = rx(); i-- > 0;) {
      for (int s = 0; s < f.cols; ++s) {
        Entries sum = Entries::Zero();
        for (int k = i + 1; k < rx(); ++k) sum = sum.PlusOuter(f[k][s], lower_[k][i]);
        f[i][s] = f[i][s].Plus(Splat(-1.0f), sum) * inverses_[i];
      }
    }
  }

 private:
  static constexpr int kMost = kRx > 0 ? kRx : kMostLaneStreams;
  HWY_INLINE int rx() const { return kRx > 0 ? kRx : rx_; }

  Entries lower_[kMost][kMost];
  Floats inverses_[kMost];
  int rx_;
};

class DownlinkRate {
 public:
  // For precoders with `cols` columns.
  DownlinkRate(const LaneDownlink& downlink, int cols)
      : downlink_(downlink),
        users_(static_cast<int>(downlink.users.size())),
        rx_(downlink.channels.rows() / users_),
        streams_(downlink.streams()),
        cols_(cols),
        received_(downlink.channels.count(), downlink.channels.rows(), streams_),
        filters_(downlink.channels.count(), 1, streams_ * rx_),
        numbers_(sizeof(UserState) * users_ + sizeof(Floats) * 2 * streams_),
        states_(numbers_.as<UserState>()),
        sinrs_(reinterpret_cast<Floats*>(states_ + users_)),
        powers_(sinrs_ + streams_) {
    for (const LaneUser& user : downlink.users) leaks_ |= std::ranges::max(user.leakage) > 0;
  }

  // `gradient` may be null.
  HWY_NOINLINE Floats operator()(Entries* precoder, Entries* gradient) {
    const LaneView channels = LaneView::Of(downlink_.channels);
    const LaneView sent = {precoder, channels.cols, streams_, cols_};
    Multiply<Form::kPlain>(channels, sent, LaneView::Of(received_));
    SetNoises(sent);
    std::fill_n(sinrs_, streams_, Zeros<float>());
    for (int user = 0; user < users_; ++user)
      rx_ == 1 ? Receive<1>(user, gradient != nullptr) : Receive<0>(user, gradient != nullptr);
    const Floats objective = downlink_.temperature > 0 ? SoftMinimum() : WeightedSum();
    if (gradient != nullptr) Backpropagate(sent, {gradient, channels.cols, cols_, cols_});
    return objective;
  }

  // The rest is about the last evaluation.

  Floats bits(int user) const { return states_[user].bits; }
  Floats sinr(int stream) const { return sinrs_[stream]; }

  // The curvature that the noise gives every direction: the power's Lagrange multiplier, with the
  // leakage.
  Floats NoisePrice() const {
    Floats price = Zeros<float>();
    for (int user = 0; user < users_; ++user) {
      price = hn::MulAdd(states_[user].share * states_[user].noise_cost,
                         Splat(1.0f) + Load(downlink_.users[user].leakage.data()), price);
    }
    return price;
  }

  // Z, with a row sqrt(2 w_s) f_s^H H for each stream of each subcarrier. With the filters held
  // fixed, the objective's Hessian is -(Z^H Z + NoisePrice I).
  void FilterChannels(LaneView z) const {
    const LaneView channels = LaneView::Of(downlink_.channels);
    for (int member = 0; member < received_.count(); ++member) {
      for (int user = 0; user < users_; ++user) {
        const LaneView filters = FiltersOf(member, user);
        const LaneView rows =
            z.Rows(member * streams_ + downlink_.users[user].first_stream, filters.cols);
        Multiply<Form::kAdjoint>(filters, channels.Rows((member * users_ + user) * rx_, rx_), rows);
        for (int s = 0; s < rows.rows; ++s) Scale(hn::Sqrt(states_[user].share), rows[s], z.cols);
      }
    }
  }

 private:
  struct UserState {
    // With the leakage.
    Floats noise;
    Floats bits;
    // Twice the bits that a unit of noise costs, summed over the subcarriers.
    Floats noise_cost;
    // The objective's derivative by the rate on one subcarrier.
    Floats share;
  };

  LaneView ReceivedBy(int member, int user) const {
    return LaneView::Of(received_).Rows((member * users_ + user) * rx_, rx_);
  }

  // Column s is sqrt(2 w_s) f_s.
  LaneView FiltersOf(int member, int user) const {
    const int streams = static_cast<int>(downlink_.users[user].tables.size());
    return {LaneView::Of(filters_)[member] + downlink_.users[user].first_stream * rx_, rx_, streams,
            streams};
  }

  void SetNoises(LaneView sent) {
    for (int s = 0; leaks_ && s < streams_; ++s) powers_[s] = sent.ColumnPower(s);
    for (int user = 0; user < users_; ++user) {
      const LaneUser& own = downlink_.users[user];
      Floats others = Zeros<float>();
      for (int s = 0; leaks_ && s < streams_; ++s) {
        if (s < own.first_stream || s >= own.first_stream + std::ssize(own.tables))
          others += powers_[s];
      }
      states_[user].noise = hn::MulAdd(Load(own.leakage.data()), others, Splat(1.0f));
    }
  }

  // Finds a user's rate, and may turn its rows of A into that rate's derivatives by them.
  template <int kRx>
  HWY_NOINLINE void Receive(int user, bool differentiates) {
    const LaneUser& own = downlink_.users[user];
    UserState& state = states_[user];
    LaneEqualizer<kRx> equalizer(rx_, own.tables);
    const int first = own.first_stream;
    const int streams = equalizer.streams();
    const Floats each = Splat(1.0f / received_.count());
    state.bits = state.noise_cost = Zeros<float>();
    for (int member = 0; member < received_.count(); ++member) {
      LaneView a = ReceivedBy(member, user);
      LaneView filters = FiltersOf(member, user);
      if constexpr (kRx > 0) a.rows = filters.rows = filters.cols = kRx;
      const LaneWhitener<kRx> whitener(a, first, first + streams, state.noise);
      for (int r = 0; r < a.rows; ++r) std::copy_n(a[r] + first, streams, filters[r]);
      whitener.Whiten(filters);
      state.bits = hn::MulAdd(each, equalizer.Rate(filters.data), state.bits);
      for (int s = 0; s < streams; ++s)
        sinrs_[first + s] = hn::MulAdd(each, equalizer.sinr(s), sinrs_[first + s]);
      if (!differentiates) continue;
      equalizer.MakeFilters(filters.data);
      whitener.PullBack(filters);
      Differentiate(equalizer, first, filters, a);
      state.noise_cost += Dot(filters.data, filters.data, a.rows * streams);
    }
  }

  // Scales the filters, and overwrites A.
  template <class Equalizer>
  static HWY_INLINE void Differentiate(const Equalizer& equalizer, int first, LaneView filters,
                                       LaneView a) {
    const int streams = equalizer.streams();
    Floats roots[Equalizer::kMost];
    for (int s = 0; s < streams; ++s) {
      roots[s] = hn::Sqrt(hn::Max(equalizer.worth(s) + equalizer.worth(s), Zeros<float>()));
      filters.ScaleColumn(s, roots[s]);
    }
    for (int k = 0; k < a.cols; ++k) {
      // For the user's own streams delta_sk - f_s^H a_k would lose its digits. It equals the error
      // covariance's entry.
      const bool is_own = k >= first && k < first + streams;
      Entries errors[Equalizer::kMost];
      for (int s = 0; s < streams; ++s) {
        Entries leak = Entries::Zero();
        for (int r = 0; r < a.rows; ++r) leak = leak.PlusOuter(a[r][k], filters[r][s]);
        errors[s] = is_own ? equalizer.Covariance(s, k - first) * roots[s] : leak * Splat(-1.0f);
      }
      for (int r = 0; r < a.rows; ++r) {
        Entries sum = Entries::Zero();
        for (int s = 0; s < streams; ++s) sum = sum.Plus(filters[r][s], errors[s]);
        a[r][k] = sum;
      }
    }
  }

  Floats WeightedSum() {
    Floats sum = Zeros<float>();
    for (int user = 0; user < users_; ++user) {
      const float weight = downlink_.users[user].weight;
      sum = hn::MulAdd(Splat(weight), states_[user].bits, sum);
      states_[user].share = Splat(weight / received_.count());
    }
    return sum;
  }

  Floats SoftMinimum() {
    const Floats at_no_rates = SoftMinimumAt(0);
    return SoftMinimumAt(1) - at_no_rates;
  }

  // With the rates times `factor`.
  Floats SoftMinimumAt(float factor) {
    const auto level = [&](int user) HWY_ATTR {
      const LaneUser& own = downlink_.users[user];
      if (own.weight == 0) return Splat(1e30f);
      return hn::MulAdd(Splat(factor * own.weight), states_[user].bits, Load(own.offset.data()));
    };
    Floats least = level(0);
    for (int user = 1; user < users_; ++user) least = hn::Min(least, level(user));
    const Floats octave = Splat(downlink_.temperature * std::numbers::ln2_v<float>);
    Floats sum = Zeros<float>();
    for (int user = 0; user < users_; ++user) {
      states_[user].share = Exp2<float>(hn::Max((least - level(user)) / octave, Splat(-100.0f)));
      sum += states_[user].share;
    }
    for (int user = 0; user < users_; ++user)
      states_[user].share *= Splat(downlink_.users[user].weight / received_.count()) / sum;
    return hn::NegMulAdd(octave, Log2(sum), least);
  }

  void Backpropagate(LaneView sent, LaneView gradient) {
    for (int member = 0; member < received_.count(); ++member) {
      for (int user = 0; user < users_; ++user)
        Scale(states_[user].share, ReceivedBy(member, user).data, rx_ * streams_);
    }
    Multiply<Form::kAdjoint>(LaneView::Of(downlink_.channels), LaneView::Of(received_),
                             gradient.Cols(0, streams_));
    for (int t = 0; cols_ > streams_ && t < gradient.rows; ++t)
      gradient[t][streams_] = Entries::Zero();
    if (leaks_) SubtractLeakage(sent, gradient);
  }

  // A stream's power raises the noise of every user but its own.
  void SubtractLeakage(LaneView sent, LaneView gradient) const {
    const auto cost = [&](int user) HWY_ATTR {
      return states_[user].share * states_[user].noise_cost *
             Load(downlink_.users[user].leakage.data());
    };
    Floats all = Zeros<float>();
    for (int user = 0; user < users_; ++user) all += cost(user);
    for (int user = 0; user < users_; ++user) {
      const LaneUser& own = downlink_.users[user];
      for (int t = 0; t < sent.rows; ++t) {
        AddScaled(cost(user) - all, sent[t] + own.first_stream, gradient[t] + own.first_stream,
                  static_cast<int>(own.tables.size()));
      }
    }
  }

  const LaneDownlink& downlink_;
  int users_;
  int rx_;
  int streams_;
  int cols_;
  bool leaks_ = false;
  LaneMatrices received_;
  LaneMatrices filters_;
  AlignedBytes numbers_;
  UserState* states_;
  Floats* sinrs_;
  Floats* powers_;
};

}  // namespace precoder::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

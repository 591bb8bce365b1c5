% Uses the MATLAB client of 1.1, at $PRECODER_URL, and checks its answers against closed forms.
client = precoder.Client(getenv('PRECODER_URL'), 'TimeoutSeconds', 60);
H = diag([2 1i]);

[G, info] = client.design(H, 'qpsk', 'Noise', 1, 'Method', 'water-filling');
assert(abs(G) .^ 2, diag([1.375 0.625]), 1e-9);
assert(info.noiseVariance, 1);
assert(client.rate(H, [], 'Noise', 1, 'Metric', 'gaussian', 'Precoders', G), log2(6.5 * 1.625), 1e-9);

choice = client.adapt(H, 'nr-256qam', 'SnrDb', 50);
assert([choice.streams, choice.mcs], [2 27]);

W = client.design(ones(6, 1, 2, 4), 'qpsk', 'Noise', 1, 'Streams', 1, 'SubbandSize', 2, ...
                  'Receiver', 'mmse', 'Axes', 'matlab-5g');
assert(abs(W), ones(1, 4, 3), 1e-3);

[~, info] = client.design({H(1, :), H(2, :)}, 'qpsk', 'Noise', 0.01);
assert(info.muMimo.rates(:), [2; 2], 1e-3);

request.link = struct('channel', precoder.array(H), 'noise', struct('variance', 1));
request.metric = 'METRIC_GAUSSIAN';
response = client.call('MutualInformation', request);
assert(response.rate.bits, log2(10), 1e-9);

classdef Client
    % Calls a precoderd that was started with --http-listen. It needs curl.
    %
    %   client = precoder.Client('http://127.0.0.1:8080');
    %   [G, info] = client.design([2 1; 1 1], 'qpsk', 'SnrDb', 8);
    %
    % The option Axes says how a channel and its precoders are laid out:
    %
    %   Axes           Channel                         Precoders
    %   'pages'        rx x tx x subcarriers           tx x streams x subbands
    %   'matlab-5g'    subcarriers x symbols x rx x tx streams x tx x subbands
    %   'matlab-wlan'  subcarriers x tx x rx           subbands x streams x tx
    %
    % A matrix is 'pages' by default, and an array of four axes 'matlab-5g'. Of several symbols, the
    % option Symbol chooses one. A cell with each user's channel is a multi-user downlink.
    %
    % The other options are the command line's flags, as in 'SubbandSize', 4 for --subband-size 4.
    % Subcarriers, streams and users count from 1. MCS, CQI and PMI are the standards' own numbers.

    properties
        Url = 'http://127.0.0.1:8080'
        % A bearer token. It needs https, unless the server is on this machine.
        Token = ''
        % Each call's deadline. Empty for none.
        TimeoutSeconds = []
        % PEM files: whom to trust, and this client's certificate and key.
        TlsCa = ''
        TlsCert = ''
        TlsKey = ''
    end

    methods

        function client = Client(url, varargin)
            % precoder.Client(url, 'Token', token, ...) sets any of the properties.
            if nargin > 0
                client.Url = char(url);
            end
            known = {'Token', 'TimeoutSeconds', 'TlsCa', 'TlsCert', 'TlsKey'};
            options = precoder.internal.read_options(varargin, known);
            for name = fieldnames(options)'
                client.(name{1}) = options.(name{1});
            end
        end

        function [precoders, info] = design(client, channel, modulation, varargin)
            % [G, info] = client.design(H, modulation, 'SnrDb', 8, ...) designs precoders.
            % The modulation is a name such as '16qam', a vector of points, or a cell with one for
            % each stream or user. info is the rest of the response.
            options = [{'Modulation', modulation, 'PrecoderDtype', 'complex128'}, varargin];
            [info, precoders] = client.send('DesignPrecoder', channel, options);
        end

        function [bits, info] = rate(client, channel, modulation, varargin)
            % bits = client.rate(H, modulation, 'SnrDb', 8, 'Precoders', G, ...) measures the
            % mutual information, for each used subcarrier.
            options = [{'Modulation', modulation}, varargin];
            info = client.send('MutualInformation', channel, options);
            bits = info.rate.bits;
        end

        function [choice, precoders, info] = adapt(client, channel, mcs_table, varargin)
            % [choice, G] = client.adapt(H, 'nr-256qam', 'SnrDb', 20, ...) chooses the rank, the
            % precoders and the MCS. For a downlink, choice has an element for each user.
            options = [{'McsTable', mcs_table, 'PrecoderDtype', 'complex128'}, varargin];
            [info, precoders] = client.send('AdaptLink', channel, options);
            if iscell(channel)
                choice = info.users;
            else
                choice = info.choice;
            end
        end

        function response = call(client, rpc, request)
            % response = client.call(rpc, request) sends any request, as a struct with the API's own
            % fields, axis orders and indices from 0. Make its arrays with precoder.array.
            % StreamDesigns takes a cell of requests. A stream's responses come as a cell.
            requests = request;
            if ~iscell(request)
                requests = {request};
            end
            lines = cellfun(@precoder.internal.to_json, requests, 'UniformOutput', false);
            response = precoder.internal.post(client, char(rpc), strjoin(lines, char(10)));
            if ~any(strcmp(rpc, {'StreamDesigns', 'SimulateLink'}))
                response = response{1};
            end
        end

    end

    methods (Access = private)

        function [info, precoders] = send(client, rpc, channel, options)
            [request, layout] = precoder.internal.make_request(channel, options);
            info = precoder.internal.count_from_one(client.call(rpc, request));
            if nargout > 1
                stack = info.precoders;
                if ~layout.is_band
                    stack = reshape(stack, [1, size(stack)]);
                end
                precoders = permute(stack, layout.precoder_order);
                info = rmfield(info, 'precoders');
            end
        end

    end
end

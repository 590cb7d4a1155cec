using System.ClientModel;
using System.ClientModel.Primitives;
using System.Diagnostics;
using System.Text;
using Microsoft.Extensions.AI;
using OpenTelemetry;
using OpenTelemetry.Trace;

namespace Stakeout.Benchmarks;

/// <summary>
/// The real OpenAI SDK over a transport in memory: bare, under the peer's telemetry, and under Stakeout with its defaults.
/// </summary>
internal sealed class Subjects : IDisposable
{
    public const int NewMessagesPerTurn = 2;

    private const string PeerSource = "Peer";

    private readonly TracerProvider _peerProvider;
    private readonly DiscardingSink _sink = new();
    private readonly DiscardingExporter _exporter = new();
    private long _turn;
    private long _peerCalls;

    public Subjects()
    {
        _peerProvider = Sdk.CreateTracerProviderBuilder()
            .AddSource(PeerSource)
            .AddProcessor(new BatchActivityExportProcessor(_exporter))
            .Build();
        Monitor = StakeoutMonitor.Create(b => b.AddSink(_sink).Configure(o => o.Delivery.SpoolEnabled = false));
        Bare = Client(new Transport());
        Peer = Client(new Transport())
            .AsBuilder()
            .UseOpenTelemetry(sourceName: PeerSource, configure: t => t.EnableSensitiveData = true)
            .Build();
        Stakeout = Client(Monitor.CreateHandler(new Transport()));
        Http = new(Monitor.CreateHandler(new Transport()));
    }

    public StakeoutMonitor Monitor { get; }

    public IChatClient Bare { get; }

    public IChatClient Peer { get; }

    public IChatClient Stakeout { get; }

    /// <summary>Recorded by Stakeout, without an SDK.</summary>
    public HttpClient Http { get; }

    /// <summary>800 characters of prose, different for each seed.</summary>
    public static string Text(long seed)
    {
        var sentence =
            $"Order {seed} was sent on Monday: "
            + $"the customer asks whether it can still arrive before the weekend, and why not.\n";
        return string.Concat(Enumerable.Repeat(sentence, 9))[..800];
    }

    public static T Completed<T>(ValueTask<T> task)
    {
        if (!task.IsCompleted)
        {
            throw new InvalidOperationException("The call left its thread, so its allocations would be missed.");
        }

        return task.Result;
    }

    /// <summary>A turn of a conversation: the history is resent, and its last messages are new.</summary>
    public Work Call(IChatClient client, int messages, bool streamed, int fresh = NewMessagesPerTurn)
    {
        List<ChatMessage> history =
        [
            .. Enumerable
                .Range(0, messages)
                .Select(i => new ChatMessage(i % 2 == 0 ? ChatRole.User : ChatRole.Assistant, Text(-i))),
        ];
        return new(TakeTurn, Drain);

        void TakeTurn()
        {
            for (var i = messages - fresh; i < messages; i++)
            {
                history[i] = new(history[i].Role, Text(Interlocked.Increment(ref _turn)));
            }

            if (client == Peer)
            {
                _peerCalls++;
            }

            if (streamed)
            {
                Completed(client.GetStreamingResponseAsync(history).CountAsync());
            }
            else
            {
                _ = Completed(new ValueTask<ChatResponse>(client.GetResponseAsync(history))).Messages.Count;
            }
        }
    }

    /// <summary>Finishes all background work, and fails if either side lost anything.</summary>
    public void Drain()
    {
        var flush = Monitor.FlushAsync().Result;
        var stakeoutKeptAll = flush.Completed && flush.Status.Sinks[0].Dropped + flush.Status.Faults + _sink.Incomplete == 0;
        if (!stakeoutKeptAll || !PeerExportsAll())
        {
            throw new InvalidOperationException(
                $"Something was dropped: {flush}; {_sink.Incomplete} calls lack content or cost; "
                    + $"the peer exported {_exporter.Count} of {_peerCalls}."
            );
        }

        bool PeerExportsAll() => _peerProvider.ForceFlush() && SpinWait.SpinUntil(() => _exporter.Count == _peerCalls, 5000);
    }

    public void Dispose()
    {
        Http.Dispose();
        Monitor.Dispose();
        _peerProvider.Dispose();
        _exporter.Dispose();
    }

    private static IChatClient Client(HttpMessageHandler transport) =>
        new OpenAI.Chat.ChatClient(
            "gpt-4o",
            new ApiKeyCredential("none"),
            new()
            {
                Endpoint = new("http://localhost/v1"),
                Transport = new HttpClientPipelineTransport(new HttpClient(transport)),
            }
        ).AsIChatClient();

    internal sealed class Transport : HttpMessageHandler
    {
        private const string Head = """{"id":"chatcmpl-1","created":1760000000,"model":"gpt-4o-2024-08-06",""";
        private const string Usage =
            """ "usage":{"prompt_tokens":2000,"completion_tokens":200,"total_tokens":2200,"""
            + "\"prompt_tokens_details\":{\"cached_tokens\":1024}}}";

        private static readonly byte[] Whole = Encoding.UTF8.GetBytes(
            Head
                + """ "object":"chat.completion","choices":[{"index":0,"message":{"role":"assistant","content":"""
                + System.Text.Json.JsonSerializer.Serialize(Text(0))
                + """},"finish_reason":"stop"}],"""
                + Usage
        );

        private static readonly byte[] Streamed = Encoding.UTF8.GetBytes(
            string.Concat(
                Enumerable
                    .Range(0, 1000)
                    .Select(i => $$""" "choices":[{"index":0,"delta":{"content":" w{{i}}"},"finish_reason":null}]}""")
                    .Concat([""" "choices":[{"index":0,"delta":{},"finish_reason":"stop"}]}""", """ "choices":[],""" + Usage])
                    .Select(rest => $"data: {Head}\"object\":\"chat.completion.chunk\",{rest.TrimStart()}\n\n")
                    .Append("data: [DONE]\n\n")
            )
        );

        /// <summary>Set by the measurement, since looking into the request would cost every side time.</summary>
        public static bool Streams { get; set; }

        protected override async Task<HttpResponseMessage> SendAsync(
            HttpRequestMessage request,
            CancellationToken cancellationToken
        )
        {
            if (request.Content is not null)
            {
                await request.Content.CopyToAsync(Stream.Null, cancellationToken);
            }

            return new() { Content = new StreamContent(new MemoryStream(Streams ? Streamed : Whole)) };
        }
    }

    private sealed class DiscardingSink : IMonitorSink
    {
        public int Incomplete { get; private set; }

        public ValueTask WriteAsync(IReadOnlyList<MonitorRecord> batch, CancellationToken cancellationToken)
        {
            Incomplete += batch.Count(IsIncompleteCall);
            return default;
        }

        private static bool IsIncompleteCall(MonitorRecord record) =>
            record is StepRecord { Status: not RecordStatus.Running } step
            && step.ModelCall is { CostUsd: null } or { OutputMessages.Count: 0 } or { InputMessages.Count: 0 };
    }

    private sealed class DiscardingExporter : BaseExporter<Activity>
    {
        public long Count { get; private set; }

        public override ExportResult Export(in Batch<Activity> batch)
        {
            foreach (var _ in batch)
            {
                Count++;
            }

            return ExportResult.Success;
        }
    }
}

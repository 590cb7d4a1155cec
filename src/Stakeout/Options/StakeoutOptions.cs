using System.Text.Json;
using Stakeout.Buffers;
using Stakeout.Privacy;
using Stakeout.Providers.Framing;

namespace Stakeout;

/// <summary>
/// Stakeout's settings. Code wins over environment variables, and those over the <c>Stakeout</c> configuration section.
/// </summary>
public sealed class StakeoutOptions
{
    internal const string DefaultSourceName = "Stakeout";

    /// <summary>Turns everything off (<c>STAKEOUT_DISABLED</c>). Delegates still run.</summary>
    public bool Disabled { get; set; }

    /// <summary>
    /// <c>sqlite</c>, <c>postgres</c>, <c>mongodb</c>, <c>otlp</c>, or several with commas (<c>STAKEOUT_BACKEND</c>).
    /// Ignored when code adds a sink.
    /// </summary>
    public string? Backend { get; set; }

    /// <summary>The SQLite file (<c>STAKEOUT_DB</c>). The default is <c>.stakeout/stakeout.db</c>.</summary>
    public string SqlitePath { get; set; } = Path.Join(".stakeout", "stakeout.db");

    /// <summary>
    /// On Linux and macOS, lets other users read a new SQLite file as far as the process's umask does. By default only its owner
    /// may. A file that exists keeps its permissions.
    /// </summary>
    public bool SqliteShared { get; set; }

    /// <summary>
    /// Whether SQLite keeps a write-ahead log, which is faster but unsafe on a network share. By default it does, unless the file
    /// is known to lie on one.
    /// </summary>
    public bool? SqliteWal { get; set; }

    /// <summary>A PostgreSQL URI or Npgsql connection string (<c>POSTGRES_URI</c>, else <c>DATABASE_URL</c>).</summary>
    public string PostgresUri { get; set; } = "postgresql://localhost/stakeout";

    /// <summary>
    /// A standby of that database, which answers lists, searches and statistics (<c>POSTGRES_READ_URI</c>). By default the primary
    /// does.
    /// </summary>
    public string? PostgresReadUri { get; set; }

    /// <summary>
    /// The PostgreSQL schema for Stakeout's tables (<c>STAKEOUT_POSTGRES_SCHEMA</c>). By default the connection's current one.
    /// </summary>
    public string? PostgresSchema { get; set; }

    /// <summary>
    /// Has a new PostgreSQL store partitioned by time, with so many days in each partition, so that retention drops them whole. By
    /// default it is not partitioned. A store that exists stays as it is.
    /// </summary>
    public int? PostgresPartitionDays { get; set; }

    /// <summary>
    /// Whether the first write upgrades a store of an earlier version. On by default; off, the store is written as it is until
    /// <c>stakeout migrate</c> is run.
    /// </summary>
    public bool AutoMigrate { get; set; } = true;

    /// <summary>The MongoDB server (<c>MONGO_URI</c>).</summary>
    public string MongoUri { get; set; } = "mongodb://localhost:27017";

    /// <summary>The MongoDB database (<c>MONGO_DB</c>). By default the one in the URI, else <c>stakeout</c>.</summary>
    public string? MongoDatabase { get; set; }

    /// <summary>
    /// Stores each message once in its thread, in place of the whole prompt in every call and event. Events then have no
    /// <c>llm_input</c> and <c>messages</c>. It applies to what is written from now on, and either layout is always read.
    /// </summary>
    public bool MongoCompact { get; set; }

    /// <summary>
    /// Whether an OTLP sink sends Stakeout's metrics too. By default it does if <c>OTEL_METRICS_EXPORTER</c> is <c>otlp</c>.
    /// </summary>
    public bool? OtlpMetrics { get; set; }

    /// <summary>The name of this service (<c>OTEL_SERVICE_NAME</c>). By default the application's name.</summary>
    public string? ServiceName { get; set; }

    /// <summary>
    /// Where the app runs (<c>STAKEOUT_ENVIRONMENT</c>). By default the resource attribute <c>deployment.environment.name</c>, else
    /// the host's environment.
    /// </summary>
    public string? Environment { get; set; }

    /// <summary>
    /// The version of the app (<c>STAKEOUT_RELEASE</c>). By default the resource attribute <c>service.version</c>, else the entry
    /// assembly's informational version.
    /// </summary>
    public string? Release { get; set; }

    /// <summary>
    /// Whether prompts, replies, arguments and results are recorded. On by default; off overrides every run's content mode.
    /// </summary>
    public bool CapturePayloads { get; set; } = true;

    /// <summary>The most characters kept of each message, argument list or result. The default is 100,000.</summary>
    public int MaxPayloadChars { get; set; } = 100_000;

    /// <summary>The largest request, response or serialised object whose content is recorded. The default is 64 MB.</summary>
    public int MaxBodyBytes { get; set; } = 64 * 1024 * 1024;

    /// <summary>The deepest JSON whose content is recorded. The default is 256.</summary>
    public int MaxNestingDepth { get; set; } = 256;

    /// <summary>Whether the model calls of every <see cref="HttpClient"/> in the process are recorded. On by default.</summary>
    public bool CaptureAllHttpClients { get; set; } = true;

    /// <summary>
    /// Whether a tool that nothing else records is read from the model calls around it, which then form one run. On by default.
    /// </summary>
    public bool InferToolCalls { get; set; } = true;

    /// <summary>
    /// Whether the container's chat clients, embedding generators, agents, workflows and kernels are recorded as if
    /// <c>UseStakeout</c> had been called on them. On by default.
    /// </summary>
    public bool RecordServices { get; set; } = true;

    /// <summary>Adds the span events and cache attribute names of the Python package stakeout-agent.</summary>
    public bool EmitLegacyAttributes { get; set; }

    /// <summary>
    /// The share of runs to keep, from 0 to 1. Failed and over-budget runs are always kept, and metrics count all.
    /// </summary>
    public double SampleRate { get; set; } = 1;

    /// <summary>Runs older than this are deleted from the stores, once an hour. By default nothing is.</summary>
    public TimeSpan? Retention { get; set; }

    /// <summary>
    /// Runs older than this lose their prompts, replies, inputs and outputs, and keep their numbers. By default none does.
    /// </summary>
    public TimeSpan? ContentRetention { get; set; }

    /// <summary>Other times for some runs, by their environment, name or status.</summary>
    public IList<RetentionRule> RetentionRules { get; private set; } = [];

    /// <summary>How long a stream may go unread before its step ends as cancelled. The default is 5 minutes.</summary>
    public TimeSpan StreamIdleTimeout { get; set; } = TimeSpan.FromMinutes(5);

    /// <summary>How long a flush waits. The default is 30 seconds.</summary>
    public TimeSpan FlushTimeout { get; set; } = TimeSpan.FromSeconds(30);

    /// <summary>The most that Stakeout adds to the app's shutdown. The default is 5 seconds.</summary>
    public TimeSpan ShutdownTimeout { get; set; } = TimeSpan.FromSeconds(5);

    /// <summary>The limits of every run that sets none of its own.</summary>
    public RunBudget? Budget { get; set; }

    /// <summary>Called once when a run passes its budget, on the thread that ended the model call.</summary>
    public Action<BudgetExceededContext>? OnBudgetExceeded { get; set; }

    /// <summary>
    /// Finds token counts in a response, or in one event of a stream, given the request's URL. Counts that it returns win.
    /// </summary>
    public Func<Uri, JsonElement, TokenUsage?>? TokenExtractor { get; set; }

    /// <summary>Readers of further wire formats, tried before the built-in ones.</summary>
    public IList<ModelDialect> Dialects { get; private set; } = [];

    /// <summary>How arguments and results are serialised. Native AOT apps must give a source-generated resolver.</summary>
    public JsonSerializerOptions? JsonSerializerOptions { get; set; }

    /// <summary>The clock for recorded times, retries and retention.</summary>
    public TimeProvider TimeProvider { get; set; } = TimeProvider.System;

    /// <summary>Prices.</summary>
    public PriceOptions Prices { get; private set; } = new();

    /// <summary>Redaction.</summary>
    public PrivacyOptions Privacy { get; private set; } = new();

    /// <summary>Queues, retries and the spool.</summary>
    public DeliveryOptions Delivery { get; private set; } = new();

    /// <summary>The host has opted in to content on the spans that it exports itself.</summary>
    internal bool ContentOnHostSpans { get; set; }

    /// <summary>The process records on behalf of other programs, so its own host and version say nothing about a run.</summary>
    internal bool RecordsOthers { get; set; }

    /// <summary>The name of the activity source and the meter, by which a listener can tell monitors apart.</summary>
    internal string SourceName { get; set; } = DefaultSourceName;

    /// <summary>The memory for content that is not yet redacted.</summary>
    internal CaptureBudget CaptureBudget { get; set; } = CaptureBudget.OfProcess;

    internal BodyLimits BodyLimits => new(MaxBodyBytes, MaxNestingDepth, CaptureBudget);

    /// <summary>The redaction that these settings ask for, with their limits unless others are given.</summary>
    /// <exception cref="ArgumentException">A rule is malformed.</exception>
    internal ContentSanitizer CreateSanitizer(int? maxChars = null, int? maxDepth = null) =>
        new(Privacy, maxChars ?? MaxPayloadChars, maxDepth ?? MaxNestingDepth);

    /// <summary>Whether these settings keep nothing that the others would not.</summary>
    internal bool IsAsPrivateAs(StakeoutOptions other)
    {
        if (!CapturePayloads || Privacy.Mode == ContentMode.None)
        {
            return true;
        }

        return other.CapturePayloads && MaxPayloadChars <= other.MaxPayloadChars && Privacy.HidesAsMuchAs(other.Privacy);
    }

    /// <summary>The same settings, which can be changed without changing these.</summary>
    internal StakeoutOptions Copy()
    {
        var copy = (StakeoutOptions)MemberwiseClone();
        copy.Dialects = [.. Dialects];
        copy.RetentionRules = [.. RetentionRules];
        copy.Prices = Prices.Copy();
        copy.Privacy = Privacy.Copy();
        copy.Delivery = Delivery.Copy();
        return copy;
    }
}

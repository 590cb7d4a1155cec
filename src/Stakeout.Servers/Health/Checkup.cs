using System.Globalization;
using System.Text.Json.Serialization;
using Stakeout.Delivery;
using Stakeout.Delivery.Spooling;
using Stakeout.Otlp;
using Stakeout.Privacy;
using Stakeout.Privacy.Encryption;
using Stakeout.Storage;
using Stakeout.Storage.Notes;

namespace Stakeout.Servers.Health;

/// <summary>
/// How one sink stands. The schema version is null for a sink that is no store, and 0 for a store that has not been created.
/// </summary>
internal sealed record SinkCheck(
    string Name,
    string Location,
    string? Problem,
    long? SchemaVersion = null,
    DateTimeOffset? NewestRunAt = null
)
{
    /// <summary>Null for a sink that is no store, or a store that is too large to count in time.</summary>
    public IReadOnlyList<UnpricedModel>? UnpricedModels { get; init; }

    /// <summary>What the store's collectors did not store. Null if there is nothing.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<LeftOut>? LeftOut { get; init; }
}

/// <summary>A model of whose stored calls some have no cost.</summary>
internal sealed record UnpricedModel(string? Model, long Calls);

/// <summary>The files in one folder of the spool.</summary>
internal sealed record WaitingFiles(string Folder, long Bytes, DateTimeOffset OldestAt);

/// <summary>What waits in the spool.</summary>
internal sealed record SpoolCheck(string? Folder, IReadOnlyList<WaitingFiles> Waiting, string? Problem = null);

/// <summary>Looks at a set-up without changing anything in it.</summary>
internal static class Checkup
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan CountingPatience = TimeSpan.FromSeconds(20);

    /// <summary>The settings that decide what is recorded, by their names. No secret is among them.</summary>
    public static Dictionary<string, string> Settings(StakeoutOptions options)
    {
        var privacy = options.Privacy;
        (string Name, object? Value)[] settings =
        [
            ("Disabled", options.Disabled),
            ("CapturePayloads", options.CapturePayloads),
            ("MaxPayloadChars", options.MaxPayloadChars),
            ("CaptureAllHttpClients", options.CaptureAllHttpClients),
            ("SampleRate", options.SampleRate),
            ("Retention", options.Retention?.ToString() ?? "none"),
            ("Budget:MaxCostUsd", options.Budget?.MaxCostUsd),
            ("Budget:MaxTokens", options.Budget?.MaxTokens),
            ("Budget:MaxModelCalls", options.Budget?.MaxModelCalls),
            ("Privacy:Mode", privacy.Mode),
            ("Privacy:EncryptionKey", KeyIds([privacy.EncryptionKey]) ?? (privacy.LacksEncryptionKey ? "missing" : null)),
            ("Privacy:OldEncryptionKeys", KeyIds(privacy.OldEncryptionKeys)),
            ("Privacy:RedactEmails", privacy.RedactEmails),
            ("Privacy:RedactPhoneNumbers", privacy.RedactPhoneNumbers),
            ("Privacy:RedactCardNumbers", privacy.RedactCardNumbers),
            ("Privacy:RedactIpAddresses", privacy.RedactIpAddresses),
            ("Privacy:RedactSsns", privacy.RedactSsns),
            ("Privacy:RedactIbans", privacy.RedactIbans),
            ("Privacy:OmitErrorTexts", privacy.OmitErrorTexts),
            ("Privacy:RedactKeys", Counted(privacy.RedactKeys.Count)),
            ("Privacy:RedactPaths", Counted(privacy.RedactPaths.Count)),
            ("Privacy:RedactPatterns", Counted(privacy.RedactPatterns.Count)),
            ("Privacy:ExemptKeys", Counted(privacy.ExemptKeys.Count)),
            ("Privacy:ExemptPaths", Counted(privacy.ExemptPaths.Count)),
            ("Prices:UseBuiltIn", options.Prices.UseBuiltIn),
            ("Prices:File", options.Prices.File),
            ("Prices:Directory", options.Prices.Directory),
            ("Prices:Discounts", Counted(options.Prices.Discounts.Count)),
            ("Prices:Models", Counted(options.Prices.Models.Count)),
            ("Prices:Aliases", Counted(options.Prices.Aliases.Count)),
            ("Delivery:MaxQueueBytes", options.Delivery.MaxQueueBytes),
            ("Delivery:MaxSpoolBytes", options.Delivery.MaxSpoolBytes),
        ];
        return settings
            .Where(setting => setting.Value is not null)
            .ToDictionary(setting => setting.Name, setting => AsSetting(setting.Value!));
    }

    /// <summary>Closes the sink afterwards.</summary>
    public static async Task<SinkCheck> SinkAsync(SinkRegistration sink, string? service, CancellationToken cancellationToken)
    {
        var store = sink.Sink as MonitorStore;
        var check = new SinkCheck(sink.Name, store?.Location ?? WithoutSecrets(sink.Endpoint!), Problem: null);
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        deadline.CancelAfter(Patience);
        try
        {
            if (store is null)
            {
                await Task.Run(() => ((OtlpSink)sink.Sink).RequireWorkingEndpoint(deadline.Token), deadline.Token);
                return check;
            }

            // Kept apart, so that a store which is too new to be read still shows its version.
            check = check with { SchemaVersion = await store.ReadVersionAsync(deadline.Token) };

            await store.RequireWritableAsync(service, deadline.Token);
            var page = await store.ListRunsAsync(new RunQuery { PageSize = 1 }, deadline.Token);
            var leftOut = await store.ReadLeftOutAsync(deadline.Token);
            return check with
            {
                LeftOut = leftOut.Count > 0 ? leftOut : null,
                NewestRunAt = page.Runs is [var newest] ? newest.StartedAt : null,
                UnpricedModels = await FindUnpricedAsync(store, cancellationToken),
            };
        }
        catch (Exception e) when (!cancellationToken.IsCancellationRequested)
        {
            var problem = Explain(e, store, hasTimedOut: deadline.IsCancellationRequested);
            return check with { Problem = Secrets.Redact(problem) };
        }
        finally
        {
            sink.Close?.Invoke();
        }
    }

    /// <summary>
    /// By size, since a running app keeps its files locked. A <c>rejected</c> folder holds what a sink refused.
    /// </summary>
    public static SpoolCheck Spool(StakeoutOptions options)
    {
        var root = SpoolFolder.RootFor(options);
        try
        {
            if (Directory.Exists(root))
            {
                return new SpoolCheck(root, WaitingIn(root));
            }

            var canBeMade = root is not null && !File.Exists(root);
            if (canBeMade || !options.Delivery.SpoolEnabled)
            {
                return new SpoolCheck(root, Waiting: []);
            }

            return new SpoolCheck(root, Waiting: [], "There is no folder for it. Set STAKEOUT_SPOOL_DIR to one.");
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return new SpoolCheck(root, Waiting: [], $"It cannot be read: {e.Message}");
        }
    }

    private static async Task<List<UnpricedModel>?> FindUnpricedAsync(MonitorStore store, CancellationToken cancellationToken)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        deadline.CancelAfter(CountingPatience);
        try
        {
            var models = await store.GetStatsAsync(StatsGroup.Model, new RunQuery(), deadline.Token);
            var unpriced = models.Select(model => new UnpricedModel(model.Key, model.Totals.UnpricedCalls));
            return [.. unpriced.Where(model => model.Calls > 0).OrderByDescending(model => model.Calls)];
        }
        catch (Exception) when (deadline.IsCancellationRequested && !cancellationToken.IsCancellationRequested)
        {
            return null;
        }
    }

    private static string? KeyIds(IEnumerable<string?> keys)
    {
        var ids = keys.Select(ContentKey.Parse).OfType<ContentKey>().Select(key => $"id {key.Id}").ToList();
        return ids.Count == 0 ? null : string.Join(", ", ids);
    }

    private static string? Counted(int count) => count == 0 ? null : $"{count} set";

    private static string AsSetting(object value) =>
        value switch
        {
            true => "true",
            false => "false",
            _ => Convert.ToString(value, CultureInfo.InvariantCulture)!,
        };

    private static string WithoutSecrets(Uri endpoint) =>
        endpoint.GetComponents(UriComponents.SchemeAndServer | UriComponents.Path, UriFormat.UriEscaped);

    private static string Explain(Exception error, MonitorStore? store, bool hasTimedOut)
    {
        if (hasTimedOut)
        {
            return $"It did not answer within {Patience.TotalSeconds} seconds. Check that it is running, and its address.";
        }

        return (store?.Explain(error) ?? error).Message;
    }

    private static List<WaitingFiles> WaitingIn(string root)
    {
        var files = new DirectoryInfo(root).EnumerateFiles("*", SearchOption.AllDirectories);
        var withRecords = files.Where(file => file is { Length: > 0, Extension: not ".log" });

        List<WaitingFiles> waiting = [];
        foreach (var folder in withRecords.GroupBy(file => file.DirectoryName!))
        {
            var bytes = folder.Sum(file => file.Length);
            var oldestAt = folder.Min(file => file.LastWriteTimeUtc);
            waiting.Add(new WaitingFiles(Path.GetRelativePath(root, folder.Key), bytes, oldestAt));
        }

        return waiting;
    }
}

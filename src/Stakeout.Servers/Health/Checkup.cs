using System.Globalization;
using System.Net.Sockets;
using Stakeout.Delivery;
using Stakeout.Delivery.Spooling;
using Stakeout.Privacy;
using Stakeout.Storage;

namespace Stakeout.Servers.Health;

/// <summary>The schema version is null for a sink that is no store, and 0 for a store that has not been created.</summary>
internal sealed record SinkCheck(
    string Name,
    string Location,
    string? Problem,
    long? SchemaVersion = null,
    DateTimeOffset? NewestRunAt = null
);

internal sealed record WaitingFiles(string Folder, long Bytes, DateTimeOffset OldestAt);

internal sealed record SpoolCheck(string? Folder, IReadOnlyList<WaitingFiles> Waiting, string? Problem = null);

/// <summary>Looks at a set-up without changing anything in it.</summary>
internal static class Checkup
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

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
            ("Privacy:RedactEmails", privacy.RedactEmails),
            ("Privacy:RedactPhoneNumbers", privacy.RedactPhoneNumbers),
            ("Privacy:RedactCardNumbers", privacy.RedactCardNumbers),
            ("Privacy:RedactKeys", Counted(privacy.RedactKeys.Count)),
            ("Privacy:RedactPaths", Counted(privacy.RedactPaths.Count)),
            ("Privacy:RedactPatterns", Counted(privacy.RedactPatterns.Count)),
            ("Prices:UseBuiltIn", options.Prices.UseBuiltIn),
            ("Prices:File", options.Prices.File),
            ("Prices:Models", Counted(options.Prices.Models.Count)),
            ("Prices:Aliases", Counted(options.Prices.Aliases.Count)),
            ("Delivery:MaxQueueBytes", options.Delivery.MaxQueueBytes),
            ("Delivery:MaxSpoolBytes", options.Delivery.MaxSpoolBytes),
        ];
        return settings
            .Where(setting => setting.Value is not null)
            .ToDictionary(
                setting => setting.Name,
                setting =>
                    setting.Value is bool flag
                        ? (flag ? "true" : "false")
                        : Convert.ToString(setting.Value, CultureInfo.InvariantCulture)!
            );

        static string? Counted(int count) => count == 0 ? null : $"{count} set";
    }

    /// <summary>Closes the sink afterwards.</summary>
    public static async Task<SinkCheck> SinkAsync(SinkRegistration sink, CancellationToken cancellationToken)
    {
        var store = sink.Sink as MonitorStore;
        var check = new SinkCheck(
            sink.Name,
            store?.Location
                ?? sink.Endpoint!.GetComponents(UriComponents.SchemeAndServer | UriComponents.Path, UriFormat.UriEscaped),
            null
        );
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        deadline.CancelAfter(Patience);
        try
        {
            if (store is null)
            {
                using var client = new TcpClient();
                await client.ConnectAsync(sink.Endpoint!.DnsSafeHost, sink.Endpoint.Port, deadline.Token).ConfigureAwait(false);
                return check;
            }

            check = check with { SchemaVersion = await store.ReadVersionAsync(deadline.Token).ConfigureAwait(false) };
            return check with
            {
                NewestRunAt = (await store.ListRunsAsync(new() { PageSize = 1 }, deadline.Token).ConfigureAwait(false)).Runs
                    is [var newest]
                    ? newest.StartedAt
                    : null,
            };
        }
        catch (Exception e) when (!cancellationToken.IsCancellationRequested)
        {
            var problem =
                deadline.IsCancellationRequested
                    ? $"It did not answer within {Patience.TotalSeconds} seconds. Check that it is running, and its address."
                : e is SocketException && store is null
                    ? $"It cannot be reached: {e.Message}. Check that it is running, and OTEL_EXPORTER_OTLP_ENDPOINT."
                : (store?.Explain(e) ?? e).Message;
            return check with { Problem = Secrets.Redact(problem) };
        }
        finally
        {
            sink.Close?.Invoke();
        }
    }

    /// <summary>By size, since a running app keeps its files locked. A <c>rejected</c> folder holds records that a sink refused.</summary>
    public static SpoolCheck Spool(StakeoutOptions options)
    {
        var root = SpoolFolder.RootFor(options);
        try
        {
            var files = Directory.Exists(root)
                ? new DirectoryInfo(root)
                    .EnumerateFiles("*", SearchOption.AllDirectories)
                    .Where(file => file is { Length: > 0, Extension: not ".log" })
                : [];
            return new(
                root,
                [
                    .. files.GroupBy(
                        file => file.DirectoryName!,
                        (folder, its) =>
                            new WaitingFiles(
                                Path.GetRelativePath(root!, folder),
                                its.Sum(file => file.Length),
                                its.Min(file => file.LastWriteTimeUtc)
                            )
                    ),
                ],
                options.Delivery.SpoolEnabled && (root is null || File.Exists(root))
                    ? "There is no folder for it. Set STAKEOUT_SPOOL_DIR to one."
                    : null
            );
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return new(root, [], $"It cannot be read: {e.Message}");
        }
    }
}

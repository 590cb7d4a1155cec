using System.Text;
using Stakeout.Storage;

namespace Stakeout.Analysis.Alerts;

internal sealed partial class AlertWatch
{
    /// <summary>Posts each notice with the caller's client.</summary>
    public AlertWatch(AlertRules file, MonitorStore store, HttpClient http, TimeProvider time, Action<string> log)
        : this(file, store, (webhook, json, cancellationToken) => PostAsync(http, webhook, json, cancellationToken), time, log)
    { }

    private static async Task PostAsync(HttpClient http, Uri webhook, string json, CancellationToken cancellationToken)
    {
        using var content = new StringContent(json, Encoding.UTF8, "application/json");
        using var response = await http.PostAsync(webhook, content, cancellationToken).ConfigureAwait(false);
        response.EnsureSuccessStatusCode();
    }
}

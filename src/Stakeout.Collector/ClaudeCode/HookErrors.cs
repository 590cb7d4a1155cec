using System.Text;
using Stakeout.Analysis;
using Stakeout.Delivery.Spooling;
using Stakeout.Privacy;

namespace Stakeout.Collector.ClaudeCode;

/// <summary>A hook may print nothing, so its failures go to a file, which <c>stakeout doctor</c> reports.</summary>
internal sealed record HookErrors(string File, int Count, string Last)
{
    private const string Name = "errors.log";
    private const int MaxBytes = 1024 * 1024,
        Attempts = 40;

    private static SpoolFolder Folder => new(ClaudeEventOrder.Root, ClaudeEventOrder.App, "");

    public static HookErrors? Latest() =>
        Path.Join(Folder.Path, Name) is var path
        && Folder.Exists
        && System.IO.File.Exists(path)
        && Use(file => new StreamReader(file).ReadToEnd()) is { Length: > 0 } text
            ? new(path, text.Count('\n'), text.TrimEnd().Split('\n')[^1])
            : null;

    /// <summary>The file starts anew at 1 MB.</summary>
    public static void Add(string message) =>
        Use(file =>
        {
            file.SetLength(file.Length > MaxBytes ? 0 : file.Length);
            file.Seek(0, SeekOrigin.End);
            file.Write(
                Encoding.UTF8.GetBytes(
                    $"{Format.Time(DateTimeOffset.UtcNow)} {Format.Excerpt(Secrets.Redact(message), 2000)}\n"
                )
            );
            return "";
        });

    private static string? Use(Func<FileStream, string> use)
    {
        for (var attempt = 0; attempt < Attempts; attempt++)
        {
            try
            {
                using var file = Folder.Create(Name, FileMode.OpenOrCreate);
                return use(file);
            }
            catch (Exception e) when (e is IOException or UnauthorizedAccessException)
            {
                // Another hook is writing; or there is no folder, and then nowhere is left to say so.
                Thread.Sleep(Folder.Exists ? 25 : 0);
            }
        }

        return null;
    }
}

using System.Text;
using Stakeout.Analysis;
using Stakeout.Delivery.Spooling;
using Stakeout.Privacy;

namespace Stakeout.Collector.ClaudeCode;

/// <summary>A hook may print nothing, so its failures go to a file, which <c>stakeout doctor</c> reports.</summary>
internal sealed record HookErrors(string File, int Count, string Last)
{
    private const string Name = "errors.log";
    private const int MaxBytes = 1024 * 1024;
    private const int MaxMessageChars = 2000;
    private const int Attempts = 40;

    private static SpoolFolder Folder => new(ClaudeEventOrder.Root, ClaudeEventOrder.App, "");

    /// <summary>Null when there are none.</summary>
    public static HookErrors? Latest()
    {
        var path = Path.Join(Folder.Path, Name);
        if (!Folder.Exists || !System.IO.File.Exists(path))
        {
            return null;
        }

        var text = "";
        TryWithFile(file => text = new StreamReader(file).ReadToEnd());
        if (text.Length == 0)
        {
            return null;
        }

        return new HookErrors(path, Count: text.Count('\n'), Last: text.TrimEnd().Split('\n')[^1]);
    }

    /// <summary>The file starts anew at 1 MB.</summary>
    public static void Add(string message)
    {
        var line = $"{Format.Time(DateTimeOffset.UtcNow)} {Format.Excerpt(Secrets.Redact(message), MaxMessageChars)}\n";
        TryWithFile(file =>
        {
            if (file.Length > MaxBytes)
            {
                file.SetLength(0);
            }

            file.Seek(0, SeekOrigin.End);
            file.Write(Encoding.UTF8.GetBytes(line));
        });
    }

    private static void TryWithFile(Action<FileStream> use)
    {
        for (var attempt = 0; attempt < Attempts; attempt++)
        {
            try
            {
                using var file = Folder.Create(Name, FileMode.OpenOrCreate);
                use(file);
                return;
            }
            catch (Exception e) when (e is IOException or UnauthorizedAccessException)
            {
                // Without a folder, nowhere is left to say so.
                if (!Folder.Exists)
                {
                    return;
                }

                // Another hook is writing.
                Thread.Sleep(ClaudeEventOrder.PollMilliseconds);
            }
        }
    }
}

;;; Run by test_real_editors.py: the shipped set-up beside Lean's server.  -*- lexical-binding: t -*-
(package-initialize)
(require 'lsp-mode)

;; As much of lean4-mode as lsp-mode sees. Debian does not have it.
(define-derived-mode lean4-mode prog-mode "Lean 4")
(add-to-list 'lsp-language-id-configuration '(lean4-mode . "lean4"))
(lsp-register-client
 (make-lsp-client :server-id 'lean4-lsp :major-modes '(lean4-mode)
                  :new-connection (lsp-stdio-connection (list (getenv "LEAN_SERVER") "--server"))))
(load (expand-file-name "emacs/canonical.el" (getenv "CANONICAL_EDITORS")))

(setq lsp-client-packages nil lsp-auto-configure nil lsp-enable-snippet nil lsp-restart 'ignore
      lsp-enable-file-watchers nil lsp-response-timeout 60 make-backup-files nil)

(defun await (what condition)
  (let ((deadline (+ (float-time) 120)))
    (while (not (funcall condition))
      (when (> (float-time) deadline)
        (message "It never happened: %s\n%s" what (buffer-string))
        (kill-emacs 1))
      ;; In batch mode Emacs is never idle, and lsp-mode reports changes when it is.
      (lsp--flush-delayed-changes)
      (accept-process-output nil 0.02))))

(defun lean-warns (count)
  (lambda () (= count (length (lsp--get-buffer-diagnostics)))))

(find-file (getenv "CANONICAL_FILE"))
(lean4-mode)
(lsp-workspace-folders-add default-directory)
(lsp)
(await "both servers"
       (lambda () (equal (mapcar #'lsp--workspace-status (lsp-workspaces))
                         '(initialized initialized))))
(await "two warnings of sorry" (lean-warns 2))
;; The first search never ends, and must hold up neither Emacs nor the second.
(dolist (name '("endless" "swap"))
  (goto-char (point-min))
  (re-search-forward (concat name ".*sor"))
  (let ((action (seq-find (lambda (action) (equal (lsp:code-action-title action) "Suggest proof"))
                          (lsp-code-actions-at-point)))
        (debug-on-error t))
    (lsp-execute-code-action action)))
(await "the edit" #'buffer-modified-p)
(save-buffer)
;; lsp-mode miscounts `𝓝' when it tells Lean of any change, so Lean is sent the text anew.
(lsp-on-revert)
(await "Lean accepts the edit" (lean-warns 1))
(kill-emacs 0)
